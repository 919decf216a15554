# The model is a string. ELEMENT is the element that the character c stands for, and CHARACTER undoes that for x.

procedure SPELL(L)
   local s, x
   s := ""
   every x := !L do s ||:= CHARACTER
   return s
end

procedure NAME(seed)
   local L, model, step, c, x, i, j
   start(seed)
   L := []
   model := ""
   every step := 1 to 2400 do {
      c := char(?256 - 1)
      # Positions may be zero, negative or just out of range.
      i := ?(2 * *model + 5) - *model - 3
      j := ?(2 * *model + 5) - *model - 3
      # The list grows and shrinks by turns, and creeps through its buffer both ways.
      case integer(?["23", "23", "1234", "13", "24", "14", "14"][1 + step / 100 % 7]) of {
         1: { agree("get", (x := get(L), CHARACTER) | "none", model[1] | "none"); model[1] := "" }
         2: { push(L, ELEMENT); model := c || model }
         3: { put(L, ELEMENT); model ||:= c }
         4: { agree("pull", (x := pull(L), CHARACTER) | "none", model[-1] | "none"); model[-1] := "" }
      }
      agree("size", *L, *model)
      agree("subscript", (x := L[i], CHARACTER) | "none", model[i] | "none")
      case ?12 of {
         1: agree("assign", (L[i] := ELEMENT, 1) | 0, (model[i] := c, 1) | 0)
         2: agree("swap", (L[i] :=: L[j], 1) | 0, (model[i] :=: model[j], 1) | 0)
         3: agree("section", SPELL(L[i:j]) | "none", model[i:j] | "none")
         4: agree("concatenate", SPELL(L[i:0] ||| L[1:j]) | "none", (model[i:0] || model[1:j]) | "none")
         5: agree("elements", SPELL(L), model)
         6: agree("element, then a change", (L[i] := { put(L, ELEMENT); pull(L) }, 1) | 0, (model[i] := c, 1) | 0)
         7: if ?20 = 1 then L := copy(L)
         8: if ?20 = 1 then { every !L := ELEMENT; model := repl(c, *model) }
      }
   }
   agree("elements", SPELL(L), model)
   return finish(image(NAME))
end

$undef NAME
$undef SPELL
$undef ELEMENT
$undef CHARACTER
