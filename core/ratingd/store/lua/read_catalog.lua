#!lua flags=no-writes
-- The whole catalog: definitions, applied revisions, and the pools that have been announced as
-- served and as configured in the last opt.ms.
local definitions, applied, served, configured = unpack(KEYS)
local since = now_ms() - opt.ms
return {
  redis.call('HGETALL', definitions),
  redis.call('HGETALL', applied),
  redis.call('ZRANGEBYSCORE', served, since, '+inf'),
  redis.call('ZRANGEBYSCORE', configured, since, '+inf'),
}
