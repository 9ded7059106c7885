#!lua flags=allow-oom
-- Choose opt.pool's worker. A pool stays where its replica is, until that worker dies or has two
-- pools more than another. Returns the worker ('' if none is live) and those that are dead.
local workers, assignments, watched = unpack(KEYS)
local now = now_ms()
for _, worker in ipairs(redis.call('SMEMBERS', watched)) do
  if is_connected(worker) == false then
    redis.call('ZADD', workers, 'XX', 'LT', now + opt.grace_ms, worker)
    redis.call('SREM', watched, worker)
  end
end
local live = redis.call('ZRANGEBYSCORE', workers, '(' .. now, '+inf')
local dead = redis.call('ZRANGEBYSCORE', workers, '-inf', now)
local load, idlest = {}, nil
for _, worker in ipairs(live) do load[worker] = 0 end
for _, worker in ipairs(redis.call('HVALS', assignments)) do
  if load[worker] then load[worker] = load[worker] + 1 end
end
for _, worker in ipairs(live) do
  if not idlest or load[worker] < load[idlest] then idlest = worker end
end
if not idlest then return {'', dead} end
local current = redis.call('HGET', assignments, opt.pool)
if current and load[current] and load[current] < load[idlest] + 2 then return {current, dead} end
redis.call('HSET', assignments, opt.pool, idlest)
return {idlest, dead}
