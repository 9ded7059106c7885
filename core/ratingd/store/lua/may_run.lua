#!lua flags=no-writes
-- Whether this user may run opt.command. Trying it would leave a refusal in the server's ACL LOG.
return redis.acl_check_cmd(unpack(opt.command)) and 1 or 0
