#!lua
-- Copy up to opt.step entries after opt.after. At the stream's end, put the copy in its place with
-- the same counts and consumer groups. Returns a word (see compaction.py) and the last id read.
-- opt.replaced has other fields for some entries, by id.
local lease, stream, copy = unpack(KEYS)
local MOST_ARGUMENTS, MOST_PENDING = 7000, 10000
require_lease(lease)

local entries = redis.call('XRANGE', stream, '(' .. opt.after, '+', 'COUNT', opt.step)
for _, entry in ipairs(entries) do
  if #entry[2] > MOST_ARGUMENTS then return {'wide', entry[1]} end
  redis.call('XADD', copy, entry[1], unpack(opt.replaced[entry[1]] or entry[2]))
end
redis.call('PEXPIRE', copy, opt.expiry_ms)
if #entries == opt.step then return {'more', entries[#entries][1]} end

local info = stream_info(stream)
if not info then return {'done', ''} end
redis.call('XGROUP', 'CREATE', copy, 'only to make the key', '0', 'MKSTREAM')
redis.call('XGROUP', 'DESTROY', copy, 'only to make the key')
if info['first-entry'] then
  redis.call('XTRIM', copy, 'MINID', info['first-entry'][1])
else
  redis.call('XTRIM', copy, 'MAXLEN', 0)
end
if redis.call('XLEN', copy) ~= info.length then return {'changed', ''} end
redis.call('XSETID', copy, info['last-generated-id'],
  'ENTRIESADDED', info['entries-added'], 'MAXDELETEDID', info['max-deleted-entry-id'])

for _, reply in ipairs(redis.call('XINFO', 'GROUPS', stream)) do
  local group = by_name(reply)
  if group.pending > MOST_PENDING then return {'changed', ''} end
  redis.call('XGROUP', 'CREATE', copy, group.name, group['last-delivered-id'],
    'ENTRIESREAD', group['entries-read'] or -1)
  for _, consumer in ipairs(redis.call('XINFO', 'CONSUMERS', stream, group.name)) do
    redis.call('XGROUP', 'CREATECONSUMER', copy, group.name, by_name(consumer).name)
  end
  for _, pending in ipairs(redis.call('XPENDING', stream, group.name, '-', '+', MOST_PENDING)) do
    local id, consumer, idle, deliveries = unpack(pending)
    redis.call('XCLAIM', copy, group.name, consumer, 0, id,
      'IDLE', idle, 'RETRYCOUNT', deliveries, 'FORCE', 'JUSTID')
  end
end
redis.call('UNLINK', stream)
redis.call('RENAME', copy, stream)
redis.call('PERSIST', stream)
return {'done', ''}
