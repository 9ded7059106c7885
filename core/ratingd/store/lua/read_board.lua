#!lua flags=no-writes
-- Read the players ARGV[2..], or opt.limit rows of the board from opt.offset or around opt.around.
-- With opt.by_points, the board is the ladder. Returns the version, the size of the board, the
-- offset, the ladder's settings, and five values for each player: the id, the rating in units of
-- 1 / opt.scale, the rank (0 for none), the RECORD and the account.
local leaderboard, players, status, meta, ladder, accounts = unpack(KEYS)
local board, scale = leaderboard, opt.scale
if opt.by_points then board, scale = ladder, 1 end
local size, rows = redis.call('ZCARD', board), {}
local settings = redis.pcall('HGET', meta, 'ladder')
if type(settings) ~= 'string' then settings = '' end

local function rounded(score, per_point)
  -- Compared with the very bounds that `rank` counts by, so that the two never disagree.
  local units = math.floor(score * per_point + 0.5)
  if score >= (units + 0.5) / per_point then return units + 1 end
  if score < (units - 0.5) / per_point then return units - 1 end
  return units
end

local function count_from(score)
  return redis.call('ZCOUNT', board, string.format('%.17g', score), '+inf')
end

local function rank(units) return 1 + count_from((units + 0.5) / scale) end

local function add(name, units, place, record)
  if opt.by_points or not units then units = rounded(struct.unpack('<d', record), opt.scale) end
  local at = #rows
  rows[at + 1], rows[at + 2], rows[at + 3], rows[at + 4] = name, units, place, record
  rows[at + 5] = settings ~= '' and redis.call('HGET', accounts, name) or ''
end

for i = 2, #ARGV do
  local name = ARGV[i]
  local record = redis.call('HGET', players, name)
  if record then
    local score = redis.call('ZSCORE', board, name)
    local units = score and rounded(tonumber(score), scale)
    add(name, units, units and rank(units) or 0, record)
  end
end

local offset = opt.offset or 0
if opt.around then
  local record = redis.call('HGET', players, opt.around)
  if not record then return false end
  local account = opt.by_points and redis.call('HGET', accounts, opt.around)
  local position = redis.call('ZREVRANK', board, opt.around)
    or count_from((struct.unpack(account and '<i4' or '<d', account or record)))
  offset = math.max(math.min(position - math.floor(opt.limit / 2), size - opt.limit), 0)
end
if opt.limit and offset < size then
  local page = redis.call('ZRANGE', board, offset, offset + opt.limit - 1, 'REV', 'WITHSCORES')
  local names = {}
  for i = 1, #page / 2 do names[i] = page[2 * i - 1] end
  local records, previous, place = redis.call('HMGET', players, unpack(names))
  for i, name in ipairs(names) do
    local units = rounded(tonumber(page[2 * i]), scale)
    if units ~= previous then place = previous and offset + i or rank(units) end
    if records[i] then add(name, units, place, records[i]) end
    previous = units
  end
end
return {tonumber(redis.call('HGET', status, 'version') or 0), size, offset, settings, rows}
