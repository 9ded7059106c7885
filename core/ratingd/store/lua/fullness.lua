#!lua
-- Thousandths of its maxmemory that the server uses, with a second copy of KEYS[1] if opt.copy.
-- 0 if it has no limit or hides INFO. Having no flags, this script is refused by a full server.
local info = redis.acl_check_cmd('INFO', 'memory') and redis.pcall('INFO', 'memory')
if type(info) ~= 'string' then return 0 end
local function figure(name) return tonumber(string.match(info, '\n' .. name .. ':(%d+)')) or 0 end
if figure('maxmemory') == 0 then return 0 end
local used = figure('used_memory') - figure('mem_not_counted_for_evict')
local copy = opt.copy and redis.call('MEMORY', 'USAGE', KEYS[1]) or 0
return math.floor(1000 * (used + copy) / figure('maxmemory'))
