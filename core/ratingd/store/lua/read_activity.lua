#!lua flags=no-writes
-- Returns the fields of `Activity` in catalog/entries.py. A pool is finished when the board is
-- settled through the entry opt.through, and no rebuild or erasure is left to do.
local lease, meta, status, results, erasing = unpack(KEYS)
local last = (stream_info(results) or {})['last-generated-id'] or '0-0'
local settled = redis.call('HGET', status, 'settled_through') or '0-0'
local seq, epoch, published, rebuild =
  unpack(redis.call('HMGET', meta, 'seq', 'epoch', 'published_epoch', 'rebuild'))
local behind = precedes(settled, opt.through) and precedes(settled, last)
local unpublished = seq and (not epoch or epoch ~= published)
local busy = behind or unpublished or rebuild or redis.call('EXISTS', erasing) == 1
return {redis.call('EXISTS', lease), seq and 1 or 0, busy and 0 or 1, last}
