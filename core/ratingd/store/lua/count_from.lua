#!lua flags=no-writes
-- For each score ARGV[2..], how many members of the sorted set KEYS[1] have that score or more.
local counts = {}
for i = 2, #ARGV do counts[i - 1] = redis.call('ZCOUNT', KEYS[1], ARGV[i], '+inf') end
return counts
