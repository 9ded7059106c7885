#!lua
-- Store opt.pool's definition if it is still opt.previous ('' for none). Returns 1 if it was.
if (redis.call('HGET', KEYS[1], opt.pool) or '') ~= opt.previous then return 0 end
redis.call('HSET', KEYS[1], opt.pool, opt.definition)
return 1
