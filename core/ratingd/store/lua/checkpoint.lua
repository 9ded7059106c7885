#!lua flags=allow-oom
-- Make the finished checkpoint, whose header is ARGV[2], the current one.
-- Deltas since the checkpoint before it stay, for a worker that is a little behind.
local lease, meta, checkpoint, next_checkpoint, deltas = unpack(KEYS)
require_lease(lease)
local epoch, before, seq, nonce =
  unpack(redis.call('HMGET', meta, 'epoch', 'checkpoint', 'seq', 'nonce'))
if epoch ~= opt.epoch or tonumber(seq) < opt.seq then return 0 end
-- A checkpoint of another history is found out by the next delta; here there is none.
if tonumber(seq) == opt.seq and nonce ~= opt.nonce then return 0 end
if redis.call('HLEN', next_checkpoint) ~= opt.parts then return 0 end
redis.call('HSET', next_checkpoint, 'header', ARGV[2])
redis.call('UNLINK', checkpoint)
redis.call('RENAME', next_checkpoint, checkpoint)
redis.call('HSET', meta, 'checkpoint', opt.seq)
if before then redis.call('XTRIM', deltas, 'MINID', '~', before, 'LIMIT', 0) end
return 1
