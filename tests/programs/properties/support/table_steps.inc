# The model is a list with a value or null for each number. KEY is the key that the number n stands for.

procedure NAME(seed)
   local T, S, model, step, n, m, k, sum, expected
   start(seed)
   T := table(0)
   S := set()
   model := list(150)
   every step := 1 to 2400 do {
      n := ?*model
      # They fill and empty by turns.
      case ?(if step / 400 % 2 = 0 then 4 else 24) of {
         1: { T[KEY] := step; insert(S, KEY); model[n] := step }
         2: { T[KEY] +:= step; insert(S, KEY); model[n] := (\model[n] | 0) + step }
         3: { insert(T, KEY, -step); insert(S, KEY); model[n] := -step }
         default: { delete(T, KEY); delete(S, KEY); model[n] := &null }
      }
      n := ?*model
      agree("subscript", T[KEY], \model[n] | 0)
      agree("member of a table", (member(T, KEY), 1) | 0, (\model[n], 1) | 0)
      agree("member of a set", (member(S, KEY), 1) | 0, (\model[n], 1) | 0)
      if step % 40 ~= 0 then next

      m := expected := 0
      every expected +:= \!model do m +:= 1
      every agree("size", *T | *S | *sort(T) | *sort(S), m)
      sum := 0
      every sum +:= !T
      agree("values", sum, expected)
      every sum -:= T[key(T)]
      agree("keys", sum, 0)
      every sum +:= T[!S]
      agree("members", sum, expected)
      case ?4 of {
         1: { T := copy(T); S := copy(S) }
         2: { every !T +:= 1; every \!model +:= 1 }
         3: {
            every k := key(T) do if T[k] % 3 = 0 then every delete(T | S, k)
            every n := 1 to *model do if \model[n] % 3 = 0 then model[n] := &null
         }
      }
   }
   return finish(image(NAME))
end

$undef NAME
$undef KEY
