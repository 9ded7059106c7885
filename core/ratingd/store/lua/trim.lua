#!lua flags=allow-oom
-- Delete up to about opt.step entries before opt.limit, and return 1 if more may be left.
-- The limit was chosen when the position was opt.position; Redis or the stream may have gone back.
local lease, meta, results = unpack(KEYS)
require_lease(lease)
local position, info = redis.call('HGET', meta, 'position') or '0-0', results_info(results)
if not info or precedes(position, opt.position) or precedes(info['last-generated-id'], position) then
  return 0
end
if redis.call('XTRIM', results, 'MINID', '~', opt.limit, 'LIMIT', opt.step) > opt.step / 2 then
  return 1
end
redis.call('XTRIM', results, 'MINID', opt.limit)
return 0
