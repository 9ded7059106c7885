#!lua flags=allow-oom
-- Append ARGV[2], the tail's chunks after opt.after up to opt.last made one, to the ledger.
-- Returns 0 if the tail is no longer the one that was read, whose last chunk had the SHA-1 opt.digest.
-- The tail keeps the batches after opt.keep_after, for standby daemons that have yet to read them.
local lease, meta, ledger, tail = unpack(KEYS)
require_lease(lease)
if tonumber(redis.call('HGET', meta, 'sealed') or 0) ~= opt.after then return 0 end
local last = redis.call('XRANGE', tail, opt.last, opt.last)[1]
if not last or redis.sha1hex(last[2][2]) ~= opt.digest then return 0 end
redis.call('RPUSH', ledger, ARGV[2])
redis.call('HSET', meta, 'sealed', opt.last)
redis.call('XTRIM', tail, 'MINID', opt.keep_after + 1)
return 1
