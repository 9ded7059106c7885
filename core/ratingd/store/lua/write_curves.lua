#!lua
-- Store the pages numbered opt.pages, which are ARGV[2..]. opt.seq is the batch that all stored
-- curves are then of, or 0 while more pages are to come.
local job, meta, curves = unpack(KEYS)
require_job(job)
if redis.call('HGET', meta, 'epoch') ~= opt.epoch then
  return redis.error_reply('DIVERGED the settings have changed')
end
require_type(curves, 'hash')
for i, page in ipairs(opt.pages) do redis.call('HSET', curves, page, ARGV[i + 1]) end
redis.call('HSET', meta, 'curves', opt.seq)
