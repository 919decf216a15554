//! Programs that print sets and tables unsorted, as they grow, shrink, are copied and change while they generate.

use std::fmt::Write;

use crate::random::Random;

const PRELUDE: &str = r#"record pair(first, second)
global shared

procedure show(x)
   writes(*x, ":")
   if type(x) == "table" then every writes(" ", image(k := key(x)), "=", image(x[k]))
   else every writes(" ", image(!x))
   write()
end

procedure pairs(L)
   every x := !L do writes(" ", if type(x) == "list" & *x = 2 then image(x[1]) else image(x))
   write()
end

procedure member_of(kind, i)
   return case kind of {
      0: i
      1: i * 64 - 500
      2: "k" || i
      3: repl(char(97 + i % 26), i % 7) || i || repl("z", i % 19) || char(i % 256)
      4: i / 8.0 - 3
      5: cset(char(i % 256) || char(i * 7 % 256))
      6: 3 ^ (41 + i % 50) + i
      7: shared[i % *shared + 1]
      default: member_of(i % 8, i)
      }
end
"#;

/// `S` and `Z` stand for sets, `T` and `U` for tables, `X` for either, `M` for the member that `i` picks, `R` for a
/// range, and `N` for a small number.
const STEPS: &[&str] = &[
    "every i := R do insert(S, M)",
    "every i := R do insert(S, M)",
    "every i := R do T[M] := i % 5",
    "every i := R do insert(T, M, i % 3)",
    "every i := R do delete(X, M)",
    "every i := R do { insert(S, M); delete(S, member_of(kind, i - N)) }",
    "every i := R do { insert(T, M, 2); delete(T, member_of(kind, i - N)) }",
    "S := copy(Z)",
    "T := copy(U)",
    "S := S ++ Z",
    "S := Z ++ S",
    "S := S ** Z",
    "S := S -- Z",
    "L := []; every i := R do put(L, M); S := set(L)",
    "S := set(); every insert(S, key(T))",
    "every 1 to N do writes(\" \", image(?X)); write()",
    "every 1 to N do delete(S, ?S)",
    "every 1 to N do ?T := 9",
    "pairs(sort(T, 2))",
    "pairs(sort(T, 4))",
    "every writes(\" \", image(!T)); write()",
    "i := 0; every !T := (i +:= 1) % 4; every (!T \\ N) := 7",
    "every x := !S do { writes(\" \", image(x)); if ?N = 1 then delete(S, x) }; write()",
    "every x := key(T) do { writes(\" \", image(x)); delete(T, member_of(kind, ?200)) }; write()",
    "i := 200 * N; every x := !S \\ 300 do { writes(\" \", image(x)); i +:= 1; insert(S, M) }; write()",
    "i := 0; every x := key(T) \\ 60 do { writes(\" \", image(x)); every 1 to N do { i +:= 3; T[M] := 1 } }; write()",
    "c := create !S; every i := R do { insert(S, M); writes(\" \", image(@c)) }; write()",
    "show(X)",
    "show(X)",
];

fn step(random: &mut Random) -> String {
    let ([set, other_set], [table, other_table]) =
        (random.pick(&[["a", "b"], ["b", "a"]]), random.pick(&[["t", "u"], ["u", "t"]]));
    let either = random.pick(&[set, table]);
    let mut text = String::new();
    for letter in random.pick(STEPS).chars() {
        match letter {
            'S' => text += set,
            'Z' => text += other_set,
            'T' => text += table,
            'U' => text += other_table,
            'X' => text += either,
            'M' => text += "member_of(kind, i)",
            'N' => write!(text, "{}", 1 + random.below(9)).unwrap(),
            'R' => {
                let (first, longest) = (10 + random.below(150), random.pick(&[6, 30, 120, 700]));
                write!(text, "{first} to {} by {}", first + random.below(longest), 1 + random.below(3))
                    .unwrap();
            }
            _ => text.push(letter),
        }
    }
    text
}

/// The program's argument picks a seed.
pub fn source(seeds: &[u64]) -> String {
    let mut source = format!("{PRELUDE}\nprocedure main(arguments)\n");
    source += "   shared := [&null, main, show, write, pair, &input, &main]\n";
    source += "   every 1 to 12 do put(shared, [], pair(), set(), table())\n   case arguments[1] of {\n";
    seeds.iter().for_each(|seed| writeln!(source, "      \"{seed}\": start_{seed}()").unwrap());
    source += "      }\nend\n";
    for &seed in seeds {
        let mut random = Random::new(seed);
        writeln!(source, "\nprocedure start_{seed}()\n   &random := {seed}; kind := {}", random.below(10))
            .unwrap();
        source += "   a := set(); b := set(); t := table(); u := table(0)\n";
        for _ in 0..8 + random.below(16) {
            writeln!(source, "   {}", step(&mut random)).unwrap();
        }
        source += "   every show(a | b | t | u)\nend\n";
    }
    source
}
