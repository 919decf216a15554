//! The types that the rows of threads give. All inboxes and outboxes share the cell of transmitted values.

use super::Type;
use super::range::Range;
use super::solver::{Solver, Transfer};
use super::structures::Part;
use iconlift_abi::{Builtin, Kinds};

const STRUCTURE: Kinds = Kinds::LIST.or(Kinds::SET).or(Kinds::TABLE).or(Kinds::RECORD);

impl Solver<'_> {
    pub fn of_threads(&mut self, builtin: Builtin, args: &[Type]) -> Transfer {
        let small_if = |kinds: Kinds| if args[0].may_be(kinds) { Kinds::SMALL } else { Kinds::NONE };
        match builtin {
            Builtin::Mutex => {
                Transfer::always(self.origins.restrict(args[0], STRUCTURE).or(small_if(Kinds::NULL)))
            }
            Builtin::Condvar => {
                Transfer::always(self.origins.restrict(args[0], Kinds::LIST).or(small_if(!Kinds::LIST)))
            }
            Builtin::Lock | Builtin::Trylock | Builtin::Unlock => {
                let result = self.origins.restrict(args[0], STRUCTURE | Kinds::FILE);
                Transfer {
                    result: result.or(small_if(Kinds::CONVERTIBLE)),
                    may_fail: builtin == Builtin::Trylock,
                }
            }
            Builtin::Spawn => {
                // A thread's result is dereferenced as it ends.
                let produced = self.load(self.exchanged());
                let values = self.dereference(produced);
                self.store(self.exchanged(), values);
                Transfer::always(Type::of(Kinds::COEXPRESSION))
            }
            Builtin::SendMessage | Builtin::BlockingSend => {
                let list = self.origins.restrict(args[1], Kinds::LIST);
                self.put(list, Part::Elements, args[0]);
                if args[1].may_be(Kinds::NULL | Kinds::COEXPRESSION) {
                    self.store(self.exchanged(), args[0]);
                }
                Transfer::maybe(Type::integer(Range::SIZE))
            }
            _ => {
                let list = self.origins.restrict(args[1], Kinds::LIST);
                let mut sources = vec![self.get(list, Part::Elements)];
                if args[1].may_be(Kinds::NULL | Kinds::COEXPRESSION) {
                    let exchanged = self.load(self.exchanged());
                    sources.push(self.origins.restrict(exchanged, Kinds::VALUE));
                }
                let read = if args[1].may_be(Kinds::FILE) { Kinds::STRING } else { Kinds::NONE };
                let size =
                    if builtin == Builtin::ReceiveMessage { small_if(!Kinds::NULL) } else { Kinds::NONE };
                Transfer::maybe(self.join_all(&sources).or(read | size))
            }
        }
    }
}
