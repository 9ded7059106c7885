#!lua flags=allow-oom
-- Commit one batch, once. Returns how many entries were found to have been deleted unread.
-- It runs on a full server, since only what is committed can be trimmed to make room.
-- ARGV: the chunk; the delta; one value for each of opt.pages; the fields of each of opt.rejects;
-- and with opt.payout, its three packed parts.
local lease, meta, results, tail, deltas, names, rejected, metrics = unpack(KEYS, 1, 8)
local forgotten, erasing, leaderboard, players, history, checkpoint, status = unpack(KEYS, 9, 15)
local ladder, accounts, points_history, refunds, changes, last_days = unpack(KEYS, 16)

-- See store/writing/payouts.py. A player is on the ladder if their account is shown and the worker
-- has ranked them; publish.lua follows the second.
local function write_ladder(payout, packed, added, refunded)
  local count, STEP = #payout.names, 100 -- more at once would fall out of the processor's cache
  local size, at, most = #packed / math.max(count, 1), 1, payout.most_history
  local sub = string.sub
  for first = 1, count, STEP do
    local last = math.min(first + STEP - 1, count)
    local ranked = redis.call('ZMSCORE', leaderboard, unpack(payout.names, first, last))
    local fields, scores, hidden, files, news = {}, {}, {}, {}, {}
    for n = first, last do
      local i, name, length = n - first + 1, payout.names[n], payout.history_sizes[n]
      local account = sub(packed, (n - 1) * size + 1, n * size)
      local points, flags = struct.unpack('<i4B', account)
      fields[2 * i - 1], fields[2 * i] = name, account
      if flags % 2 == 1 and ranked[i] then
        scores[#scores + 1] = points
        scores[#scores + 1] = name
      else
        hidden[#hidden + 1] = name
      end
      if length > 0 then
        files[#files + 1] = sub(account, 10, 13)
        news[#files], at = sub(added, at, at + length - 1), at + length
      end
    end
    redis.call('HSET', accounts, unpack(fields))
    if #scores > 0 then redis.call('ZADD', ladder, unpack(scores)) end
    if #hidden > 0 then redis.call('ZREM', ladder, unpack(hidden)) end
    if #files > 0 then
      local pasts, longer = redis.call('HMGET', points_history, unpack(files)), {}
      for i, file in ipairs(files) do
        local past = (pasts[i] or '') .. news[i]
        longer[2 * i - 1], longer[2 * i] = file, #past > most and sub(past, -most) or past
      end
      redis.call('HSET', points_history, unpack(longer))
    end
  end
  at = 1
  for _, refund in ipairs(payout.refund_sizes) do
    local field, length = unpack(refund)
    local past = redis.call('HGET', refunds, field) or ''
    redis.call('HSET', refunds, field, past .. sub(refunded, at, at + length - 1))
    at = at + length
  end
  local last, words = nil, payout.changes
  at = 1
  for _, length in ipairs(payout.change_sizes) do
    -- A change keeps its entry's id where it can, as a reject does.
    local to = at + length - 1
    last = redis.pcall('XADD', changes, words[at + 1], unpack(words, at, to))
    if type(last) == 'table' then last = redis.pcall('XADD', changes, '*', unpack(words, at, to)) end
    at = to + 1
  end
  if type(last) == 'string' then
    redis.call('HSET', meta, 'last_change', last)
    redis.call('XTRIM', changes, 'MAXLEN', opt.changes_length)
  end
end

-- A merged player keeps the rating history of the id that had played more: a POINT ends with that.
local function carry_history(source, target)
  local moved, kept = unpack(redis.call('HMGET', history, source, target))
  if not moved then return end
  local function played(points)
    return points and #points >= 4 and struct.unpack('<I4', string.sub(points, -4)) or 0
  end
  if played(moved) >= played(kept) then redis.call('HSET', history, target, moved) end
  redis.call('HDEL', history, source)
end

require_lease(lease)
local nonce, from, format = unpack(redis.call('HMGET', meta, 'nonce', 'position', 'format'))
nonce, from = nonce or '', from or '0-0'
if tonumber(format or 0) > opt.meta.format then return redis.error_reply('DIVERGED a newer format') end
if nonce == opt.meta.nonce then return 0 end -- a retry after a lost reply
if nonce ~= opt.previous then return redis.error_reply('DIVERGED the ledger has another head') end
require_type(results, 'stream')
require_type(rejected, 'stream')
require_type(leaderboard, 'zset')
require_type(status, 'hash')
require_type(metrics, 'hash')
if #opt.merges > 0 then require_type(history, 'hash') end
if opt.payout or #opt.forgets > 0 then
  require_type(ladder, 'zset')
  require_type(changes, 'stream')
  for _, key in ipairs({accounts, points_history, refunds}) do require_type(key, 'hash') end
end

-- After a failover the ledger can be as the daemon left it while the stream lacks what it then read.
local position, info = opt.meta.position, results_info(results)
local function was_added(id)
  if not info or precedes(info['last-generated-id'], id) then return false end
  local trimmed = not info['first-entry'] or precedes(id, info['first-entry'][1])
  return trimmed or not precedes(info['max-deleted-entry-id'], id)
    or #redis.call('XRANGE', results, id, id) == 1
end
if precedes(from, position) then
  local next_entry = redis.call('XRANGE', results, '(' .. from, position, 'COUNT', 1)[1]
  local skips = next_entry and (opt.entries == 0 or precedes(next_entry[1], opt.first))
  if skips or not was_added(position) or (opt.entries > 1 and not was_added(opt.first)) then
    return redis.error_reply('DIVERGED the stream does not hold this batch')
  end
end

-- Redis counts every entry ever added. Whenever the batch reaches either end of the stream, that
-- count shows whether any entry up to it has gone unread.
local consumed, lost = tonumber(redis.call('HGET', meta, 'consumed') or 0), 0
if info then
  if info['entries-added'] < consumed + opt.entries then consumed = 0 end -- a new stream
  if info['last-generated-id'] == position then
    lost = info['entries-added'] - consumed - opt.entries
  elseif info['first-entry'] and info['first-entry'][1] == opt.first then
    lost = info['entries-added'] - info['length'] - consumed
  end
end
lost = math.max(lost, 0)
consumed = consumed + opt.entries + lost

local id = opt.meta.seq .. '-0'
redis.call('XADD', tail, id, 'data', ARGV[2])
if opt.reset then
  redis.call('UNLINK', deltas, checkpoint)
  redis.call('HDEL', meta, 'checkpoint', 'rebuild')
  if redis.call('EXISTS', status) == 1 then redis.call('HSET', status, 'settled_through', '0-0') end
else
  redis.pcall('XADD', deltas, id, 'data', ARGV[3]) -- a worker that finds a gap asks for a checkpoint
end
set_fields(meta, opt.meta)
redis.call('HSET', meta, 'consumed', consumed, 'backlog', info and info['entries-added'] - consumed or 0)

local at = 4
for _, page in ipairs(opt.pages) do
  redis.call('HSET', names, page, ARGV[at])
  at = at + 1
end
for _, reject in ipairs(opt.rejects) do
  -- A reject keeps its entry's id where it can, so that it can be looked up by that.
  local entry, last = reject[1], at + reject[2] - 1
  local cap = opt.rejected_length
  if redis.pcall('XADD', rejected, 'MAXLEN', cap, entry, unpack(ARGV, at, last)).err then
    redis.pcall('XADD', rejected, 'MAXLEN', cap, '*', unpack(ARGV, at, last))
  end
  at = last + 1
end
for _, forget in ipairs(opt.forgets) do
  local entry, player, number = unpack(forget)
  local others = redis.call('HGET', erasing, entry) -- merged ids; no UTF-8 has the byte 255
  redis.call('HSET', erasing, entry, others and others .. '\255' .. player or player)
  redis.call('ZREM', leaderboard, player)
  redis.call('HDEL', players, player)
  redis.call('HDEL', history, player)
  redis.call('HDEL', last_days, player)
  local account = redis.call('HGET', accounts, player)
  if account then redis.call('HDEL', points_history, string.sub(account, 10, 13)) end
  redis.call('HDEL', accounts, player)
  redis.call('ZREM', ladder, player)
  if number >= 0 then redis.call('RPUSH', forgotten, number) end
end
for _, merge in ipairs(opt.merges) do carry_history(unpack(merge)) end
if opt.payout then write_ladder(opt.payout, unpack(ARGV, at)) end

if redis.pcall('XGROUP', 'SETID', results, opt.group, position, 'ENTRIESREAD', consumed).err then
  redis.pcall('XGROUP', 'CREATE', results, opt.group, position, 'MKSTREAM', 'ENTRIESREAD', consumed)
end
tally(metrics)
if lost > 0 then redis.call('HINCRBYFLOAT', metrics, opt.lost_metric, lost) end
return lost
