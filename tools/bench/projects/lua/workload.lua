-- A tour of the interpreter: its compiler, tables, strings, closures, coroutines, errors and collector.
-- No table is keyed by an object and no address is printed, so every run does the same work.

math.randomseed(2024)
local random = math.random

local function digest(text)
  local hash = 5381
  for i = 1, #text do hash = (hash * 33 ~ text:byte(i)) & 0xffffffff end
  return ("%08x"):format(hash)
end

local syllables = { "ka", "lo", "mi", "ren", "tu", "sha", "vo", "ne", "dri", "ph", "é" }
local function word()
  local parts = {}
  for i = 1, random(4) do parts[i] = syllables[random(#syllables)] end
  return table.concat(parts)
end

local function concordance()
  local words, counts, ranked = {}, {}, {}
  for i = 1, 20000 do words[i] = word() .. (i % 11 == 0 and "." or "") end
  local text = table.concat(words, " ")
  for found in text:gmatch("[^%s.]+") do counts[found] = (counts[found] or 0) + 1 end
  for found in pairs(counts) do ranked[#ranked + 1] = found end
  table.sort(ranked, function(a, b) return counts[a] > counts[b] or counts[a] == counts[b] and a < b end)
  local capitalised, sentences = text:gsub("%. (%l)", function(first) return ". " .. first:upper() end)
  return #ranked, ranked[1], sentences, utf8.len(text), digest(capitalised)
end

local function serialise(value)
  if type(value) ~= "table" then return ("%q"):format(value) end
  local keys, fields = {}, {}
  for key in pairs(value) do keys[#keys + 1] = key end
  table.sort(keys)
  for i, key in ipairs(keys) do fields[i] = ("[%q]=%s"):format(key, serialise(value[key])) end
  return "{" .. table.concat(fields, ",") .. "}"
end

local function document(depth)
  if depth == 0 then return ({ word(), random(1e6), random() })[random(3)] end
  local node = {}
  for _ = 1, random(2, 5) do node[word()] = document(depth - 1) end
  return node
end

local function round_trips()
  local digests = {}
  for i = 1, 25 do
    local text = serialise(document(4))
    local bytecode = string.dump(assert(load("return " .. text)))
    assert(serialise(load(bytecode)()) == text)
    digests[i] = digest(text)
  end
  return digest(table.concat(digests))
end

local function expression(depth)
  if depth == 0 then return ({ "x", "i", random(99) })[random(3)] end
  local shapes = { "(%s + %s)", "(%s * %s %% 1009)", "(%s ~ %s)", "(x > %s and %s or i)", "math.max(%s, %s)" }
  return shapes[random(#shapes)]:format(expression(depth - 1), expression(depth - 1))
end

local function generated_code()
  local template = "local x = ... for i = 1, 20 do if i & 1 == 0 then x = %s else x = %s end end return x"
  local x = 1
  for _ = 1, 300 do x = assert(load(template:format(expression(4), expression(3))))(x) % 100003 end
  return x
end

local Vector = {}
local function vector(x, y) return setmetatable({ x = x, y = y }, Vector) end
Vector.__index = Vector
function Vector.__add(a, b) return vector(a.x + b.x, a.y + b.y) end
function Vector.__mul(a, k) return vector(a.x * k, a.y * k) end
function Vector:length() return math.sqrt(self.x ^ 2 + self.y ^ 2) end

local function orbit()
  local position, velocity = vector(1, 0), vector(0, 1.1)
  for _ = 1, 15000 do
    velocity = velocity + position * (-0.001 / position:length() ^ 3)
    position = position + velocity * 0.001
  end
  return ("%.6f %.6f"):format(position.x, position.y)
end

local function pipeline()
  local packets = coroutine.wrap(function()
    for id = 1, 12000 do coroutine.yield(string.pack("<I4s1", id, word())) end
  end)
  local bytes, rejected, closed = 0, 0, 0
  local guard = setmetatable({}, { __close = function() closed = closed + 1 end })
  local function accept(packet)
    local _ <close> = guard
    local id, name = string.unpack("<I4s1", packet)
    if id % 13 == 0 then error({ id = id }) end
    return #name
  end
  for packet in packets do
    local ok, size = pcall(accept, packet)
    if ok then bytes = bytes + size else rejected = rejected + 1 end
  end
  return bytes, rejected, closed
end

local function primes()
  local composite, count = {}, 0
  for n = 2, 100000 do
    if not composite[n] then
      count = count + 1
      for multiple = n * n, 100000, n do composite[multiple] = true end
    end
  end
  return count
end

print("concordance", concordance())
print("round trips", round_trips())
print("generated code", generated_code())
print("orbit", orbit())
collectgarbage("generational")
print("pipeline", pipeline())
print("primes", primes())
