#!lua flags=no-writes
-- The results stream's newest id, how many entries were ever added, and how many it holds.
local info = results_info(KEYS[1])
if not info then return {'0-0', 0, 0} end
return {info['last-generated-id'], info['entries-added'], info.length}
