#!lua flags=allow-oom
-- Queue the question ARGV[2] for opt.ms. With opt.if_led, return 0 instead unless a daemon that
-- answers questions (one of opt.format or later) leads the pool.
local questions, lease, meta = unpack(KEYS)
if opt.if_led then
  local format = tonumber(redis.call('HGET', meta, 'format') or 0)
  if format < opt.format or redis.call('EXISTS', lease) == 0 then return 0 end
end
redis.call('RPUSH', questions, ARGV[2])
redis.call('LTRIM', questions, -opt.most, -1)
if redis.call('PTTL', questions) < opt.ms then redis.call('PEXPIRE', questions, opt.ms) end
return 1
