#!lua flags=no-writes
-- What became of the entries ARGV[2..] of the results stream. Returns the id of the newest update,
-- and for each entry a word (see submissions.py) and the reason for a rejection.
local meta, status, results, rejected, updates, erased = unpack(KEYS)
local STRAYS = 100

local function describe(stream)
  local info = stream_info(stream) or {}
  info.first = info['first-entry'] and info['first-entry'][1]
  return info
end

local reasons = {}
local function read_rejects(first, last, count)
  for _, reject in ipairs(redis.call('XRANGE', rejected, first, last, 'COUNT', count)) do
    reasons[reject[2][2]] = reject[2][4]
  end
end

local position = redis.call('HGET', meta, 'position') or '0-0'
local rated = redis.call('HGET', status, 'rated_through') or '0-0'
local stream, rejects = nil, describe(rejected)
-- Rejects from before `kept_from` may have been dropped by the cap. See erase_entries.lua.
local dropped, kept_from = (rejects['entries-added'] or 0) - (rejects.length or 0), rejects.first
if tonumber(redis.call('HGET', erased, 'dropped')) == dropped then
  kept_from = redis.call('HGET', erased, 'kept_from') or kept_from
end
-- A reject that could not keep its entry's id has a later one.
if not precedes(position, ARGV[2]) then read_rejects(ARGV[2], '+', STRAYS) end

local function may_be_deleted(entry)
  stream = stream or describe(results) -- only now, as it copies entries that may be huge
  if not stream.length then return true end
  if stream['entries-added'] == stream.length then return false end
  local trimmed = not stream.first or precedes(entry, stream.first)
  return trimmed or not precedes(stream['max-deleted-entry-id'], entry)
end

local function outcome(entry)
  local present = #redis.call('XRANGE', results, entry, entry) > 0
  if precedes(position, entry) then return present and 'waiting' or 'lost' end
  read_rejects(entry, entry, 1)
  if redis.call('HEXISTS', erased, entry) == 1 then reasons[entry] = opt.erased_reason end
  if reasons[entry] then return 'rejected' end
  if not present and not may_be_deleted(entry) then return 'lost' end
  if precedes(rated, entry) then return 'waiting' end
  return dropped > 0 and kept_from and precedes(entry, kept_from) and 'old' or 'rated'
end

local outcomes = {}
for i = 2, #ARGV do outcomes[i - 1] = {outcome(ARGV[i]), reasons[ARGV[i]] or ''} end
return {describe(updates)['last-generated-id'] or '0-0', outcomes}
