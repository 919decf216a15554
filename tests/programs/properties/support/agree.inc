global checks, checksum

# Stops unless a result is the model's. What the program prints depends on every result.
procedure agree(operation, found, expected)
   if found ~=== expected then stop(operation, " gave ", image(found), " and not ", image(expected))
   checks +:= 1
   every checksum := (checksum * 31 + ord(!string(found))) % 1000003
   return
end

procedure start(seed)
   &random := seed
   checks := checksum := 0
   return
end

procedure finish(name)
   return write(name, ": ", checks, " checks, checksum ", checksum)
end
