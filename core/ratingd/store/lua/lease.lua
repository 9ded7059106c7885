#!lua flags=allow-oom
-- Take or renew the lease for opt.ms, or give it up when that is 0. Returns 0 to all but its holder,
-- who gets 1, or 2 if it should subscribe. `watched` names a holder that had its subscription.
local lease, watched = unpack(KEYS)
local holder = redis.call('GET', lease)
if holder and holder ~= opt.owner then
  if redis.call('GET', watched) == holder and is_connected(holder) == false then
    redis.call('PEXPIRE', lease, opt.grace_ms, 'LT')
    redis.call('DEL', watched)
  end
  return 0
end
if opt.ms == 0 then
  redis.call('DEL', lease, watched)
  return 0
end
local connected = is_connected(opt.owner)
if connected then redis.call('SET', watched, opt.owner, 'PX', opt.ms) else redis.call('DEL', watched) end
redis.call('SET', lease, opt.owner, 'PX', opt.ms)
return connected == false and 2 or 1
