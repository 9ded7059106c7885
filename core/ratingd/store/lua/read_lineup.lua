#!lua flags=no-writes
-- The meta hash, today in days since 1970, and the RECORDs and accounts of the players ARGV[2..].
local meta, players, accounts = unpack(KEYS)
return {
  redis.call('HGETALL', meta),
  math.floor(now_ms() / 86400000),
  redis.call('HMGET', players, unpack(ARGV, 2)),
  redis.call('HMGET', accounts, unpack(ARGV, 2)),
}
