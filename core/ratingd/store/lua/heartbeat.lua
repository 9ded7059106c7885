#!lua flags=allow-oom
-- Count opt.worker as live for opt.ms more, and note its memory. Returns 2 if it should subscribe.
local workers, watched, memory = unpack(KEYS)
local connected = is_connected(opt.worker)
redis.call('ZADD', workers, now_ms() + opt.ms, opt.worker)
redis.call(connected and 'SADD' or 'SREM', watched, opt.worker)
redis.call('HSET', memory, opt.worker, opt.memory)
return connected == false and 2 or 1
