#!lua flags=no-writes
-- The time in ms. On a cluster, KEYS[1] chooses the shard.
return now_ms()
