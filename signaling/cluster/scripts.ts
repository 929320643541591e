// Each node keeps its seats and holds in two hashes of its own, which expire unless it renews them.
// So all that a dead node held is gone at once, and a live one can write it all again from memory.
//
//   nt:nodes          the set of node ids
//   nt:seats:NODE     room -> {"A": seat, "B": seat}, and one field that keeps the hash from being empty
//   nt:holds:NODE     key -> count, and that field too
//
// The first argument of every script is the id of the node that runs it.

const PRELUDE = `
local me = ARGV[1]
local function seatsAt(node, room)
  return cjson.decode(redis.call('HGET', 'nt:seats:' .. node, room) or '{}')
end
local function setSeat(node, room, side, seat)
  local seats = seatsAt(node, room)
  seats[side] = seat
  if next(seats) then redis.call('HSET', 'nt:seats:' .. node, room, cjson.encode(seats))
  else redis.call('HDEL', 'nt:seats:' .. node, room) end
end
local function occupants(room)
  local found = {}
  for _, node in ipairs(redis.call('SMEMBERS', 'nt:nodes')) do
    for side, seat in pairs(seatsAt(node, room)) do found[side] = { node = node, seat = seat } end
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

  ntSit: `${LEASED}
local room, side, seat, maxRooms = ARGV[2], ARGV[3], cjson.decode(ARGV[4]), tonumber(ARGV[5])
local found = occupants(room)
local function rooms(node) return math.max(0, redis.call('HLEN', 'nt:seats:' .. node) - 1) end
if not next(found) and sum(rooms) >= maxRooms then return cjson.encode({ outcome = 'full' }) end
if side == '' then side = found.A and 'B' or 'A' end
local before = found[side]
if before then
  if not seat.proof or seat.proof ~= before.seat.proof then return cjson.encode({ outcome = 'taken' }) end
  setSeat(before.node, room, side, nil)
end
setSeat(me, room, side, seat)
local hasPeer = found[side == 'A' and 'B' or 'A'] ~= nil
return cjson.encode({ outcome = 'seated', side = side, hasPeer = hasPeer, replaced = before and before.seat.id })`,

  ntLeave: `${LEASED}
local room, side, id = ARGV[2], ARGV[3], ARGV[4]
local seat = seatsAt(me, room)[side]
if seat and seat.id == id then setSeat(me, room, side, nil) end`,

  ntSeatAt: `${PRELUDE}
local found = occupants(ARGV[2])[ARGV[3]]
return found and cjson.encode(found.seat) or false`,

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
