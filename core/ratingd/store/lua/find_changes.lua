#!lua flags=no-writes
-- Look for what the games with the ids ARGV[2..] paid, in opt.count changes from opt.last back.
-- Returns the last id read ('' at the end of the stream), and the id and fields of each game found.
local wanted, found = {}, {}
for i = 2, #ARGV do wanted[ARGV[i]] = true end
local changes = redis.call('XREVRANGE', KEYS[1], opt.last, '-', 'COUNT', opt.count)
for _, change in ipairs(changes) do
  local fields = change[2] -- entry, cause, points, tiers, game
  if fields[4] == 'game' and fields[9] == 'game' and wanted[fields[10]] then
    found[#found + 1], wanted[fields[10]] = {fields[10], fields}, nil
  end
end
return {#changes == opt.count and changes[#changes][1] or '', found}
