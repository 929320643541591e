// Each node keeps its occupants and holds in two hashes of its own, which expire unless it renews them.
// So all that a dead node held is gone at once, and a live one can write it all again from memory.
//
//   nt:nodes          the set of node ids
//   nt:seats:NODE     room -> {"A": occupant, "B": occupant}, and one field that keeps the hash from being empty
//   nt:holds:NODE     key -> count, and that field too
//
// The first argument of every script is the id of the node that runs it.

const PRELUDE = `
local me = ARGV[1]
local function occupantsAt(node, room)
  return cjson.decode(redis.call('HGET', 'nt:seats:' .. node, room) or '{}')
end
local function setOccupant(node, room, side, occupant)
  local occupants = occupantsAt(node, room)
  occupants[side] = occupant
  if next(occupants) then redis.call('HSET', 'nt:seats:' .. node, room, cjson.encode(occupants))
  else redis.call('HDEL', 'nt:seats:' .. node, room) end
end
local function findOccupants(room)
  local found = {}
  for _, node in ipairs(redis.call('SMEMBERS', 'nt:nodes')) do
    for side, occupant in pairs(occupantsAt(node, room)) do found[side] = { node = node, occupant = occupant } end
  end
  return found
end
local function sum(measure)
  local total = 0
  for _, node in ipairs(redis.call('SMEMBERS', 'nt:nodes')) do total = total + measure(node) end
  return total
end
`;

const LEASED = `${PRELUDE}
if redis.call('EXISTS', 'nt:seats:' .. me, 'nt:holds:' .. me) < 2 then return redis.error_reply('LAPSED lease') end
`;

export const SCRIPTS = {
  ntGet: `return redis.call('GET', 'nt:' .. ARGV[2])`,

  ntClaim: `
local key, value, ms = 'nt:' .. ARGV[2], ARGV[3], ARGV[4]
if redis.call('SET', key, value, 'NX', 'PX', ms) then return false end
return redis.call('GET', key)`,

  ntSpend: `return redis.call('SET', 'nt:' .. ARGV[2], '', 'XX', 'KEEPTTL', 'GET')`,

  ntCount: `
local key, amount, ms = 'nt:' .. ARGV[2], ARGV[3], ARGV[4]
redis.call('SET', key, 0, 'NX', 'PX', ms)
return redis.call('INCRBY', key, amount)`,

  ntHold: `${LEASED}
local key, limit = ARGV[2], tonumber(ARGV[3])
local held = sum(function(node) return tonumber(redis.call('HGET', 'nt:holds:' .. node, key) or 0) end)
if held >= limit then return 0 end
return redis.call('HINCRBY', 'nt:holds:' .. me, key, 1)`,

  ntRelease: `${LEASED}
if redis.call('HINCRBY', 'nt:holds:' .. me, ARGV[2], -1) <= 0 then redis.call('HDEL', 'nt:holds:' .. me, ARGV[2]) end`,

  ntJoin: `${LEASED}
local room, side, occupant, maxRooms = ARGV[2], ARGV[3], cjson.decode(ARGV[4]), tonumber(ARGV[5])
local found = findOccupants(room)
local function rooms(node) return math.max(0, redis.call('HLEN', 'nt:seats:' .. node) - 1) end
if not next(found) and sum(rooms) >= maxRooms then return cjson.encode({ outcome = 'full' }) end
if side == '' then side = found.A and 'B' or 'A' end
local before = found[side]
if before then
  if not occupant.proof or occupant.proof ~= before.occupant.proof then return cjson.encode({ outcome = 'taken' }) end
  setOccupant(before.node, room, side, nil)
end
setOccupant(me, room, side, occupant)
local hasPeer = found[side == 'A' and 'B' or 'A'] ~= nil
return cjson.encode({ outcome = 'joined', side = side, hasPeer = hasPeer, replaced = before and before.occupant.id })`,

  ntLeave: `${LEASED}
local room, side, id = ARGV[2], ARGV[3], ARGV[4]
local occupant = occupantsAt(me, room)[side]
if occupant and occupant.id == id then setOccupant(me, room, side, nil) end`,

  ntOccupantAt: `${PRELUDE}
local found = findOccupants(ARGV[2])[ARGV[3]]
return found and cjson.encode(found.occupant) or false`,

  ntRenew: `${LEASED}
redis.call('PEXPIRE', 'nt:seats:' .. me, ARGV[2])
redis.call('PEXPIRE', 'nt:holds:' .. me, ARGV[2])
for _, node in ipairs(redis.call('SMEMBERS', 'nt:nodes')) do
  if redis.call('EXISTS', 'nt:seats:' .. node) == 0 then redis.call('SREM', 'nt:nodes', node) end
end`,

  ntRestore: `
local me, ms = ARGV[1], ARGV[2]
for key, json in pairs({ ['nt:seats:' .. me] = ARGV[3], ['nt:holds:' .. me] = ARGV[4] }) do
  redis.call('UNLINK', key)
  redis.call('HSET', key, '', '')
  for _, entry in ipairs(cjson.decode(json)) do redis.call('HSET', key, entry[1], entry[2]) end
  redis.call('PEXPIRE', key, ms)
end
redis.call('SADD', 'nt:nodes', me)`,

  ntRetire: `
redis.call('UNLINK', 'nt:seats:' .. ARGV[1], 'nt:holds:' .. ARGV[1])
redis.call('SREM', 'nt:nodes', ARGV[1])`,
};
