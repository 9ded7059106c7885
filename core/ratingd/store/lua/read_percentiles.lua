#!lua flags=no-writes
-- For each of opt.percentiles, the points of the lowest player above it; nil if there is none.
local ladder, found = KEYS[1], {}
local size = redis.call('ZCARD', ladder)
for i, percentile in ipairs(opt.percentiles) do
  local at = math.floor(size * percentile / 100 + 1e-9)
  found[i] = tonumber(redis.call('ZRANGE', ladder, at, at, 'WITHSCORES')[2]) or false
end
return found
