#!lua
-- Write one chunk of players, and then the status if opt.status is given. Returns the time in ms,
-- or 0 with nothing written if a player was forgotten since the worker last looked.
-- ARGV: a RECORD for each player; a byte for each, 1 where their games changed; a LAST_DAY for each,
-- or nothing; the players.
local job, meta, forgotten, leaderboard, players, history, status, updates = unpack(KEYS, 1, 8)
local ladder, accounts, last_days = unpack(KEYS, 9)
local RECORD, RECORD_SIZE, POINT, POINT_SIZE = '<dfI4I4I4I4i4B', 33, '<I4fI4I4', 16
local LAST_DAY_SIZE, ABSENT, RANKED = 8, 0, 2

require_job(job)
local writer, epoch = unpack(redis.call('HMGET', meta, 'writer', 'epoch'))
if (writer or '') ~= opt.previous or epoch ~= opt.epoch then
  return redis.error_reply('DIVERGED the board is not as this worker left it')
end
local unseen = redis.call('LLEN', forgotten) - opt.forgotten
if unseen < 0 then return redis.error_reply('DIVERGED Redis no longer holds a forget') end
if unseen > 0 then return 0 end
require_type(leaderboard, 'zset')
require_type(status, 'hash')
require_type(last_days, 'hash')
require_type(updates, 'stream')

local now = now_ms()
local scores, unranked, records, absent, active, points, lasts = {}, {}, {}, {}, {}, {}, {}
for i = 1, #ARGV - 4 do
  local name, record = ARGV[i + 4], string.sub(ARGV[2], (i - 1) * RECORD_SIZE + 1, i * RECORD_SIZE)
  local rating, _, wins, draws, losses, played, _, state = struct.unpack(RECORD, record)
  if rating - rating ~= 0 then return redis.error_reply('ERR a rating is not finite') end
  if state == RANKED then
    scores[#scores + 1] = rating
    scores[#scores + 1] = name
  else
    unranked[#unranked + 1] = name
  end
  if state == ABSENT then
    absent[#absent + 1] = name
  else
    records[#records + 1] = name
    records[#records + 1] = record
    if #ARGV[4] > 0 then
      lasts[#lasts + 1] = name
      lasts[#lasts + 1] = string.sub(ARGV[4], (i - 1) * LAST_DAY_SIZE + 1, i * LAST_DAY_SIZE)
    end
  end
  if string.byte(ARGV[3], i) == 1 and opt.history_points > 0 then
    active[#active + 1] = name
    points[#active] = struct.pack(POINT, now / 1000, rating, wins + draws + losses, played)
  end
end
if #active > 0 then
  local pasts, fields = redis.call('HMGET', history, unpack(active)), {}
  for i, name in ipairs(active) do
    local past = pasts[i] or ''
    if string.sub(past, -8) == string.sub(points[i], -8) then -- the same games, rated again
      past = string.sub(past, 1, -POINT_SIZE - 1)
    end
    fields[2 * i - 1] = name
    fields[2 * i] = string.sub(past .. points[i], -POINT_SIZE * opt.history_points)
  end
  redis.call('HSET', history, unpack(fields))
end
local newly_ranked = #scores > 0 and redis.call('ZADD', leaderboard, unpack(scores)) > 0
if #unranked > 0 then redis.call('ZREM', leaderboard, unpack(unranked)) end
if redis.call('TYPE', accounts).ok == 'hash' then -- the ladder holds only those who are ranked
  for i = 2, newly_ranked and #scores or 0, 2 do
    local account = redis.call('HGET', accounts, scores[i])
    if account and string.byte(account, 5) % 2 == 1 then
      redis.pcall('ZADD', ladder, (struct.unpack('<i4', account)), scores[i])
    end
  end
  if #unranked > 0 then redis.pcall('ZREM', ladder, unpack(unranked)) end
end
if #records > 0 then redis.call('HSET', players, unpack(records)) end
if #lasts > 0 then redis.call('HSET', last_days, unpack(lasts)) end
if #absent > 0 then
  redis.call('HDEL', players, unpack(absent))
  redis.call('HDEL', last_days, unpack(absent))
end
redis.call('HSET', meta, 'writer', opt.writer)

if opt.status then
  local version = redis.call('HINCRBY', status, 'version', 1)
  redis.call('HSETNX', status, 'settled_through', '0-0')
  set_fields(status, opt.status)
  set_fields(meta, opt.meta)
  redis.call('XADD', updates, 'MAXLEN', opt.updates_length, '*', 'version', version, unpack(opt.update))
  redis.call('HDEL', job, 'failures', 'retry_at')
end
return now
