#!lua flags=allow-oom
-- Append ARGV[2], the tail's chunks after opt.after up to opt.last made one, to the ledger.
-- The tail keeps the batches after opt.keep_after, for standby daemons that have yet to read them.
local lease, meta, ledger, tail = unpack(KEYS)
require_lease(lease)
if redis.call('HGET', meta, 'nonce') ~= opt.nonce then
  return redis.error_reply('DIVERGED the ledger has another head')
end
if tonumber(redis.call('HGET', meta, 'sealed') or 0) ~= opt.after then return 0 end
redis.call('RPUSH', ledger, ARGV[2])
redis.call('HSET', meta, 'sealed', opt.last)
redis.call('XTRIM', tail, 'MINID', opt.keep_after + 1)
return 1
