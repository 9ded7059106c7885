#!lua flags=allow-oom
-- Note that the results stream had reached opt.entry by opt.ms, unless that is known.
-- Notes beyond opt.last, the stream's newest id, are of a stream that has been replaced.
local lease, arrivals = unpack(KEYS)
require_lease(lease)
local newest = redis.call('XREVRANGE', arrivals, '+', '-', 'COUNT', 1)[1]
if not newest or precedes(opt.last, newest[1]) then
  redis.call('DEL', arrivals)
elseif not precedes(newest[1], opt.entry) then
  return
end
redis.call('XADD', arrivals, opt.entry, 'ms', opt.ms)
