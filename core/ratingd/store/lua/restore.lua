#!lua flags=allow-oom
-- Put a staged pool in place of the present one. Returns 'ok', or why it may not: 'data', 'led',
-- 'moved' or 'expired'. With opt.check, it only says whether it could.
-- KEYS: the named ones; a staged key and its place for each of opt.sizes; keys to delete.
-- ARGV[2..]: the ids of each entry in opt.erasing.
local lease, meta, names, leaderboard, status, erasing = unpack(KEYS, 1, 6)
local FIRST_STAGED = 7

local nonce = redis.pcall('HGET', meta, 'nonce')
if type(nonce) ~= 'string' then nonce = '' end
if not opt.check and nonce == opt.meta.nonce then return 'ok' end -- a retry after a lost reply
local consumed = tonumber(redis.pcall('HGET', meta, 'consumed')) or 0
if consumed > 0 or redis.call('EXISTS', names, leaderboard) > 0 then
  if not opt.overwrite then return 'data' end
  if redis.call('EXISTS', lease) == 1 then return 'led' end
  if not opt.check and nonce ~= opt.previous then return 'moved' end
end
if opt.check then return 'ok' end

local LENGTH = {none = 'EXISTS', list = 'LLEN', hash = 'HLEN', zset = 'ZCARD', stream = 'XLEN'}
for i, size in ipairs(opt.sizes) do
  local staged = KEYS[FIRST_STAGED + 2 * i - 2]
  if redis.call(LENGTH[redis.call('TYPE', staged).ok], staged) ~= size then return 'expired' end
end

-- The leader of an empty pool loses its lease. Its next commit finds another head, and it reloads.
local version = redis.pcall('HGET', status, 'version')
redis.call('UNLINK', lease, meta, status, unpack(KEYS, FIRST_STAGED + 2 * #opt.sizes))
for i, size in ipairs(opt.sizes) do
  local staged, place = unpack(KEYS, FIRST_STAGED + 2 * i - 2, FIRST_STAGED + 2 * i - 1)
  redis.call('UNLINK', place)
  if size > 0 then
    redis.call('RENAME', staged, place)
    redis.call('PERSIST', place)
  end
end
set_fields(meta, opt.meta)
if type(version) == 'string' and tonumber(version) then -- readers rely on its never going back
  redis.call('HSET', status, 'version', version, 'players', 0, 'games', 0)
  redis.call('HSET', status, 'rated_through', '0-0', 'settled_through', '0-0')
end
if redis.call('TYPE', erasing).ok ~= 'hash' then redis.call('UNLINK', erasing) end
for i, entry in ipairs(opt.erasing) do redis.call('HSET', erasing, entry, ARGV[i + 1]) end
return 'ok'
