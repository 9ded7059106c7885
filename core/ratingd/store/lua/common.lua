-- Shared by every script. Redis rolls nothing back, so a script checks all it can before it writes.
local opt = cmsgpack.unpack(ARGV[1])

local function now_ms()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

local function require_lease(lease)
  if redis.call('GET', lease) ~= opt.owner then
    error({err = 'FENCED this daemon does not hold the lease'})
  end
end

local function require_job(job)
  local token, run = unpack(redis.call('HMGET', job, 'token', 'run'))
  if token ~= opt.token or (run ~= opt.run and not opt.new_run) then
    error({err = 'FENCED this job has been replaced'})
  end
end

local function require_type(key, wanted)
  local found = redis.call('TYPE', key).ok
  if found ~= 'none' and found ~= wanted then
    error({err = 'WRONGTYPE ' .. key .. ' is a ' .. found .. ' and must be a ' .. wanted})
  end
end

-- Whether one stream id is before another. The parts are too long for Lua's numbers.
local function precedes(a, b)
  local a_ms, a_sequence = string.match(a, '(%d+)-(%d+)')
  local b_ms, b_sequence = string.match(b, '(%d+)-(%d+)')
  if a_ms ~= b_ms then a, b = a_ms, b_ms else a, b = a_sequence, b_sequence end
  return #a < #b or (#a == #b and a < b)
end

local function by_name(reply)
  local named = {}
  for i = 1, #reply, 2 do named[reply[i]] = reply[i + 1] end
  return named
end

local function stream_info(key)
  if redis.call('EXISTS', key) == 0 then return nil end
  return by_name(redis.call('XINFO', 'STREAM', key))
end

-- `stream_info` for the results stream, right for ids after the consumer group opt.group.
-- XINFO STREAM copies the first and last entries, which a sender can make any size. The group's
-- lag gives the same facts, as long as nothing after the group has been trimmed or deleted.
local function results_info(key)
  local length = redis.call('XLEN', key)
  for _, reply in ipairs(length > 0 and redis.call('XINFO', 'GROUPS', key) or {}) do
    local group = by_name(reply)
    local read, lag, last = group['entries-read'], group.lag, group['last-delivered-id']
    if group.name == opt.group and read and lag and length > lag then
      local newest = redis.pcall('XREVRANGE', key, '+', '(' .. last, 'COUNT', 1)[1]
      if (newest ~= nil) == (lag > 0) then
        return {
          length = length, ['entries-added'] = read + lag, ['first-entry'] = {'0-0'},
          ['last-generated-id'] = newest and newest[1] or last, ['max-deleted-entry-id'] = '0-0',
        }
      end
    end
  end
  return stream_info(key)
end

-- Whether a process has its subscription (see presence.py), or nil if this user cannot tell.
local function is_connected(name)
  local channel = opt.channel .. name
  if not redis.acl_check_cmd('SUBSCRIBE', channel) or not redis.acl_check_cmd('PUBSUB', 'NUMSUB') then
    return nil
  end
  local count = redis.pcall('PUBSUB', 'NUMSUB', channel)[2]
  return count and count > 0
end

local function set_fields(key, fields)
  for name, value in pairs(fields) do redis.call('HSET', key, name, value) end
end

local function tally(metrics)
  for name, amount in pairs(opt.counts) do redis.call('HINCRBYFLOAT', metrics, name, amount) end
  set_fields(metrics, opt.gauges)
end
