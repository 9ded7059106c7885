#!lua flags=allow-oom
-- Delete the entries ARGV[2..] of a stream. For the rejected stream, KEYS[3] keeps what outcomes
-- need: which entries were rejected, and from where the cap has dropped none. For the results
-- stream, it keeps the entries' ids under opt.listed, so that a restore does not ask for them again.
local lease, stream, erased = unpack(KEYS)
require_lease(lease)
if opt.listed then redis.call('HSET', erased, opt.listed, table.concat(ARGV, ' ', 2)) end
local info = erased and not opt.listed and stream_info(stream)
if not info then return redis.call('XDEL', stream, unpack(ARGV, 2)) end

local dropped = info['entries-added'] - info.length
if info['first-entry'] and tonumber(redis.call('HGET', erased, 'dropped')) ~= dropped then
  redis.call('HSET', erased, 'dropped', dropped, 'kept_from', info['first-entry'][1])
end
for i = 2, #ARGV do
  local reject = redis.call('XRANGE', stream, ARGV[i], ARGV[i])[1]
  if reject then redis.call('HSET', erased, reject[2][2], '') end
end
-- Readers take the difference between entries added and entries held for the work of the cap.
local deleted = redis.call('XDEL', stream, unpack(ARGV, 2))
redis.call('XSETID', stream, info['last-generated-id'], 'ENTRIESADDED', info['entries-added'] - deleted)
return deleted
