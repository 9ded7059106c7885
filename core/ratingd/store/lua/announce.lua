#!lua flags=allow-oom
-- Note the pools that a daemon serves, those in its config, and the revisions that it leads with.
-- What no daemon has announced for opt.ms is dropped.
local applied, served, configured = unpack(KEYS)
local now = now_ms()
for key, pools in pairs({[served] = opt.served, [configured] = opt.configured}) do
  for _, pool in ipairs(pools) do redis.call('ZADD', key, now, pool) end
  redis.call('ZREMRANGEBYSCORE', key, '-inf', now - opt.ms)
end
set_fields(applied, opt.applied)
