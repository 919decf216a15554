//! The order that Icon's and Unicon's own tables give their members, for `--hash-order`.
//!
//! There a member lies in the *bucket* that the low bits of its [number](super::member_numbers) name, behind those with
//! lower numbers and those with the same that came first. The buckets double when an insertion leaves more than five
//! members to each, and only a new structure ever has them halved.
//!
//! Searches go on using the ordinary index. Until a structure is asked for its order it keeps only its count of
//! buckets. From then on it has their chains too, which catch up with insertions whenever they are next used.

use std::cell::Cell;

use super::member_numbers::number_of;
use super::{DELETED, Hashed, HashedObject};
use crate::memory::heap::{self, kind};
use crate::memory::{Order, thread_state};
use crate::program::{self, dialect};
use crate::value::{Boxed, Value};

const FEWEST_BUCKETS: usize = 16;
const MOST_PER_BUCKET: usize = 5;

#[inline(always)]
pub fn is_wanted() -> bool {
    program::get().hash_order != 0
}

/// How a new structure came to be, which decides how many buckets it starts with.
#[derive(Clone, Copy)]
pub enum Making {
    /// With room for so many members, whatever it then got.
    Filled(usize),
    /// With room for so many, and then by insertions.
    Inserted(usize),
    /// With room for so many, of which it kept some.
    Selected(usize),
    /// As a copy with so many buckets.
    Copied(usize),
    /// As such a copy, to which more were then added all at once.
    Joined(usize),
}

impl Making {
    #[inline(always)]
    pub fn matters() -> bool {
        is_wanted()
    }
}

fn is_crowded(buckets: usize, members: usize) -> bool {
    members > MOST_PER_BUCKET * buckets && buckets < dialect::most_buckets()
}

fn buckets_for(members: usize) -> usize {
    members.div_ceil(MOST_PER_BUCKET).next_power_of_two().clamp(FEWEST_BUCKETS, dialect::most_buckets())
}

/// At most one bucket for each member.
fn thinned(buckets: usize, members: usize) -> usize {
    buckets.min(1 << members.max(FEWEST_BUCKETS).ilog2())
}

/// A member in a chain. One that is deleted keeps its successor, for any generator that stands on it.
#[derive(Clone, Copy)]
struct Link(Boxed);

impl Link {
    fn new(key: Value, number: u64, index: usize, next: Value) -> Link {
        Link(Boxed::of(kind::VALUES, index as u32, number, &[key, next]))
    }

    fn in_cell(cell: &Cell<Value>) -> Option<Link> {
        Boxed::in_value(cell.get()).map(Link)
    }

    fn number(self) -> u64 {
        self.0.word()
    }

    fn key(self) -> Value {
        self.0.cells()[0].get()
    }

    fn rest(self) -> &'static Cell<Value> {
        &self.0.cells()[1]
    }

    fn next(self) -> Option<Link> {
        Link::in_cell(self.rest())
    }
}

fn chain(start: &Cell<Value>) -> impl Iterator<Item = Link> + use<> {
    std::iter::successors(Link::in_cell(start), |link| link.next())
}

/// The cell that leads to the first link of a chain that is not passed, or that ends it.
fn place_after(mut cell: &'static Cell<Value>, passes: impl Fn(Link) -> bool) -> &'static Cell<Value> {
    while let Some(link) = Link::in_cell(cell).filter(|&link| passes(link)) {
        cell = link.rest();
    }
    cell
}

fn bucket_of(chains: &'static [Cell<Value>], number: u64) -> &'static Cell<Value> {
    &chains[number as usize & (chains.len() - 1)]
}

/// Twice as many chains, of the same links.
fn doubled(old: Boxed) -> Boxed {
    let (count, new) = (old.cells().len(), Boxed::new(kind::VALUES, 0, 0, 2 * old.cells().len()));
    for (bucket, start) in old.cells().iter().enumerate() {
        let mut ends = [&new.cells()[bucket], &new.cells()[bucket + count]];
        for link in chain(start) {
            let end = &mut ends[usize::from(link.number() & count as u64 != 0)];
            std::mem::replace(end, link.rest()).set(link.0.into());
        }
        ends.iter().for_each(|end| end.set(Value::NULL));
    }
    new
}

/// Where a generator has got to.
#[derive(Clone, Copy)]
struct Tour(Boxed);

impl Tour {
    const LINK: usize = 0;
    const BUCKET: usize = 1;
    /// How many buckets there were when it last looked.
    const BUCKETS: usize = 2;
    /// The latest doubling that it has noticed. Each holds the one before, with the old count of buckets and the number
    /// of the link that the generator stood on.
    const DOUBLING: usize = 3;

    fn part(self, part: usize) -> &'static Cell<Value> {
        &self.0.cells()[part]
    }

    fn count(self, part: usize) -> usize {
        self.part(part).get().payload() as usize
    }

    fn link(self) -> Option<Link> {
        Link::in_cell(self.part(Tour::LINK))
    }

    /// The first link of a bucket that did not have its turn in another, before a doubling moved it.
    #[inline(always)]
    fn first_unseen(self, chains: &[Cell<Value>], bucket: usize) -> Option<Link> {
        let earlier = |doubling: &Boxed| Boxed::in_value(doubling.cells()[0].get());
        let doublings = std::iter::successors(Boxed::in_value(self.part(Tour::DOUBLING).get()), earlier);
        let mut first = Link::in_cell(&chains[bucket]);
        for doubling in doublings.filter(|doubling| bucket >= doubling.extra() as usize) {
            let (count, reached) = (doubling.extra() as u64, doubling.word());
            let is_unseen = |link: &Link| (bucket as u64 % count, link.number()) > (reached % count, reached);
            first = std::iter::successors(first, |link| link.next()).find(is_unseen);
        }
        first
    }

    #[inline(always)]
    fn step(self, chains: &[Cell<Value>]) -> Option<Link> {
        let (mut bucket, known) = (self.count(Tour::BUCKET), self.count(Tour::BUCKETS));
        let mut next = match self.link() {
            None => self.first_unseen(chains, bucket),
            // Links with one number stay together, so a doubling can wait until they are past.
            Some(last)
                if known < chains.len() && last.next().is_none_or(|next| next.number() != last.number()) =>
            {
                let doubling = self.part(Tour::DOUBLING);
                doubling.set(Boxed::of(kind::VALUES, known as u32, last.number(), &[doubling.get()]).into());
                self.part(Tour::BUCKETS).set(Value::integer(chains.len() as i64));
                chain(&chains[bucket]).find(|link| link.number() > last.number())
            }
            Some(last) => last.next(),
        };
        while next.is_none() && bucket + 1 < chains.len() {
            bucket += 1;
            next = self.first_unseen(chains, bucket);
        }
        self.part(Tour::BUCKET).set(Value::integer(bucket as i64));
        next.inspect(|link| self.part(Tour::LINK).set(link.0.into()))
    }
}

impl<const WIDTH: usize> Hashed<WIDTH> {
    /// A cell for a set or table, whose `Order` is ready.
    #[inline(never)]
    pub(super) fn allocate_with_order() -> usize {
        let address = heap::allocate(size_of::<HashedObject>() + size_of::<Order>());
        let order = Order {
            chains: Cell::new(Value::NULL),
            buckets: Cell::new(FEWEST_BUCKETS as u32),
            counted: Cell::new(0),
            linked: Cell::new(0),
        };
        // SAFETY: the new cell has room for it there.
        unsafe { ((address + size_of::<HashedObject>()) as *mut Order).write(order) };
        address
    }

    fn order(self) -> &'static Order {
        assert!(is_wanted());
        // SAFETY: in such a program an `Order` follows every set and table.
        unsafe { &*((self.address() + size_of::<HashedObject>()) as *const Order) }
    }

    /// Accounts for the insertions since the last call. No member has been deleted meanwhile.
    fn catch_up(self) {
        let order = self.order();
        let Some(mut chains) = Boxed::in_value(order.chains.get()) else {
            let mut insertions = order.counted.replace(self.len() as u32) as usize..self.len();
            while insertions.next().is_some() && is_crowded(order.buckets.get() as usize, self.len()) {
                order.buckets.update(|buckets| 2 * buckets);
            }
            return;
        };
        for index in order.linked.replace(self.used() as u32) as usize..self.used() {
            self.link(chains, index);
            order.counted.update(|count| count + 1);
            if is_crowded(chains.cells().len(), order.counted.get() as usize) {
                chains = doubled(chains);
                order.chains.set(chains.into());
                order.buckets.update(|buckets| 2 * buckets);
            }
        }
    }

    fn link(self, chains: Boxed, index: usize) {
        let key = self.entries()[index][0];
        let number = number_of(key);
        let place = place_after(bucket_of(chains.cells(), number), |link| link.number() <= number);
        place.set(Link::new(key, number, index, place.get()).0.into());
    }

    #[inline(always)]
    fn chains(self) -> &'static [Cell<Value>] {
        let order = self.order();
        match Boxed::in_value(order.chains.get()) {
            Some(chains) if order.linked.get() as usize == self.used() => chains.cells(),
            _ => self.complete_chains(),
        }
    }

    #[inline(never)]
    fn complete_chains(self) -> &'static [Cell<Value>] {
        self.catch_up();
        let order = self.order();
        let chains = Boxed::in_value(order.chains.get()).unwrap_or_else(|| {
            let chains = Boxed::new(kind::VALUES, 0, 0, order.buckets.get() as usize);
            (0..self.used()).filter(|&index| self.is_live(index)).for_each(|index| self.link(chains, index));
            order.linked.set(self.used() as u32);
            order.chains.set(chains.into());
            chains
        });
        chains.cells()
    }

    /// How many buckets a copy of it has.
    #[inline(always)]
    pub fn buckets_of_copy(self) -> usize {
        if !is_wanted() {
            return 0;
        }
        self.catch_up();
        thinned(self.order().buckets.get() as usize, self.len())
    }

    /// For a structure that has just got its first members.
    #[inline(always)]
    pub fn note_making(self, making: Making) {
        if is_wanted() {
            self.count_buckets(making);
        }
    }

    #[inline(never)]
    fn count_buckets(self, making: Making) {
        let buckets = match making {
            Making::Filled(room) | Making::Inserted(room) => buckets_for(room),
            Making::Selected(room) => thinned(buckets_for(room), self.len()),
            Making::Joined(buckets) if is_crowded(buckets, self.len()) => 2 * buckets,
            Making::Copied(buckets) | Making::Joined(buckets) => buckets,
        };
        self.order().buckets.set(buckets as u32);
        self.order().counted.set(if matches!(making, Making::Inserted(_)) { 0 } else { self.len() as u32 });
    }

    /// Comes just before a member is deleted.
    #[inline(never)]
    pub(super) fn unlink(self, key: Value) {
        self.catch_up();
        self.order().counted.update(|count| count - 1);
        if let Some(chains) = Boxed::in_value(self.order().chains.get()) {
            let place =
                place_after(bucket_of(chains.cells(), number_of(key)), |link| !link.key().identical(key));
            Link::in_cell(place).inspect(|link| place.set(link.rest().get()));
        }
    }

    /// Comes just before the gaps among the entries are closed.
    #[inline(never)]
    pub(super) fn prepare_for_rebuild(self) {
        self.catch_up();
        self.order().linked.set(self.len() as u32);
    }

    /// A link knows where its entry was, which is right until gaps close.
    #[inline(always)]
    fn index_of(self, link: Link) -> Option<usize> {
        let (index, key) = (link.0.extra() as usize, link.key());
        let is_key = |held: Value| (held.tag(), held.payload()) == (key.tag(), key.payload());
        if self.live_entry(index).is_some_and(|entry| is_key(entry[0])) {
            return Some(index);
        }
        self.find_again(link)
    }

    #[inline(never)]
    fn find_again(self, link: Link) -> Option<usize> {
        self.find(link.key()).inspect(|&index| link.0.set_extra(index as u32))
    }

    /// The entries' indices as `sort`, `list` and `?` meet them. The buckets that each doubling added go backwards.
    fn listed_indices(self) -> impl Iterator<Item = usize> {
        let chains = self.chains();
        let ends = std::iter::successors(Some(FEWEST_BUCKETS), |end| Some(2 * end));
        let added = |end: usize| if end == FEWEST_BUCKETS { 0..end } else { end / 2..end };
        let buckets = ends.take_while(|&end| end <= chains.len()).flat_map(move |end| added(end).rev());
        buckets.flat_map(|bucket| chain(&chains[bucket])).filter_map(move |link| self.index_of(link))
    }

    /// The entries in that order, if the program wants it.
    #[inline(always)]
    pub fn listed(self) -> Option<Vec<[Value; WIDTH]>> {
        is_wanted().then(|| self.listed_entries())
    }

    #[inline(never)]
    fn listed_entries(self) -> Vec<[Value; WIDTH]> {
        self.latched(|this| this.listed_indices().map(|index| this.entries()[index]).collect())
    }

    #[inline(never)]
    pub(super) fn pick_in_order(self, fraction: f64) -> u64 {
        self.listed_indices().nth((fraction * self.len() as f64) as usize).map_or(0, |index| index as u64 + 1)
    }

    /// Gives the address of a tour, which serves as the horizon.
    #[inline(never)]
    pub(super) fn begin_tour(self) -> usize {
        let parts = [Value::NULL, Value::integer(0), Value::integer(self.chains().len() as i64), Value::NULL];
        Boxed::of(kind::VALUES, 0, 0, &parts).address()
    }

    /// # Safety
    /// `begin_tour` must have given the address.
    pub(super) unsafe fn advance_tour(self, tour: usize) -> u64 {
        // SAFETY: the caller's promise.
        let Some(link) = Tour(unsafe { Boxed::at(tour) }).step(self.chains()) else { return 0 };
        let index = self.index_of(link).inspect(|&index| {
            if WIDTH > 1 && !thread_state::is_shared() {
                self.remember_cursor(index as u64 + 1);
            }
        });
        index.unwrap_or_else(|| self.add_ghost(link.key())) as u64 + 1
    }

    /// # Safety
    /// As for `advance_tour`.
    pub(super) unsafe fn toured_entry(self, tour: usize) -> Option<[Value; WIDTH]> {
        // SAFETY: the caller's promise.
        self.entry(self.index_of(Tour(unsafe { Boxed::at(tour) }).link()?)?)
    }

    /// A generator on a deleted link may come to another. This gives it a deleted entry to read the key from.
    fn add_ghost(self, key: Value) -> usize {
        if self.used() == self.capacity() {
            self.rebuild();
            self.build_index();
        }
        let HashedObject { used, first, .. } = self.fields();
        // SAFETY: there is room for an entry.
        unsafe { self.push(Self::entry_of(key, self.default()), DELETED) };
        self.update(|object| {
            (object.size, object.horizon, object.recent) =
                (object.size - 1, object.used, super::Recent::NONE);
            object.first += u32::from(first == used);
        });
        self.order().linked.set(used + 1);
        used as usize
    }
}
