#!lua flags=no-writes
-- The meta hash, today in days since 1970, and each RECORD, account and LAST_DAY of ARGV[2..].
local meta, players, accounts, last_days = unpack(KEYS)
return {
  redis.call('HGETALL', meta),
  math.floor(now_ms() / 86400000),
  redis.call('HMGET', players, unpack(ARGV, 2)),
  redis.call('HMGET', accounts, unpack(ARGV, 2)),
  redis.call('HMGET', last_days, unpack(ARGV, 2)),
}
