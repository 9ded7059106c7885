#!lua flags=allow-oom
-- Leave the answer ARGV[2] for the client that waits for it. It expires if that client has gone.
redis.call('RPUSH', KEYS[1], ARGV[2])
redis.call('PEXPIRE', KEYS[1], opt.ms)
