#!lua flags=no-writes
-- The fields of the change that each entry ARGV[2..] made, or nil. Nil if there is no such stream.
local changes, STRAYS = KEYS[1], 100
if redis.call('EXISTS', changes) == 0 then return false end
local by_entry, found = {}, {}
local function read(first, last, count)
  for _, change in ipairs(redis.call('XRANGE', changes, first, last, 'COUNT', count)) do
    by_entry[change[2][2]] = change[2]
  end
end
for i = 2, #ARGV do
  read(ARGV[i], ARGV[i], 1)
  -- A change that could not keep its entry's id has a later one.
  if i == 2 and not by_entry[ARGV[i]] then read(ARGV[i], '+', STRAYS) end
  found[i - 1] = by_entry[ARGV[i]] or false
end
return found
