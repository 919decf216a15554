//! Relays: small functions that calls of methods and of values share, where each would otherwise have a copy.
//!
//! They have no sites, so tracebacks pass over them.

use super::Lowering;
use super::builder::{Builder, Mode, Success, Want};
use super::place::Place;
use crate::ir::{BlockId, Function, FunctionId, Op, Role, Terminator, Value};
use iconlift_abi::Builtin;

/// What a relay does with its first parameter. The others are the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relayed {
    /// Raises an error unless it has the method, or a field of that name.
    Check(u32),
    /// Calls its method, or the value of that field.
    Send(u32),
    /// The same, where it has none of the targets that are called directly.
    GeneralSend(u32),
    Invocation,
    InvocationOnVariables,
    /// The one argument holds them all.
    Application,
    /// The same as the last two, in a loaded program whose operations are watched. The callee is a variable too.
    NarratedCall,
    NarratedApplication,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relay {
    relayed: Relayed,
    parameter_count: usize,
    variables: bool,
    generates: bool,
    general: bool,
    calm: bool,
}

impl Lowering<'_> {
    fn request_relay(&mut self, relay: Relay) -> FunctionId {
        if let Some(&id) = self.relays.get(&relay) {
            return id;
        }
        let id = self.reserve();
        self.relays.insert(relay, id);
        let name = match relay.relayed {
            Relayed::Check(dispatch) | Relayed::Send(dispatch) | Relayed::GeneralSend(dispatch) => {
                &self.program.dispatches[dispatch as usize].name
            }
            Relayed::Invocation | Relayed::InvocationOnVariables | Relayed::Application => "value",
            Relayed::NarratedCall | Relayed::NarratedApplication => "narrated",
        };
        let function = Function::new(format!("{name}.relay.{}", id.0), Role::Relay);
        let mut builder = Builder::new(
            self,
            Function {
                is_general: relay.general,
                is_calm: relay.calm,
                generates: relay.generates,
                ..function
            },
        );
        builder.relay_body(relay);
        // It is compact only from here on, since it could not hand its own job to a relay.
        builder.function.is_compact = builder.lowering.usage.features.is_large && !builder.is_guest();
        let function = builder.function;
        self.unfinished.push((id, function));
        id
    }
}

impl Builder<'_, '_> {
    /// The call of a relay, and the mode that it really has.
    pub fn relay_call(&mut self, relayed: Relayed, parameter_count: usize, mode: Mode) -> (Op, Mode) {
        let (yields, repeats) = match relayed {
            Relayed::Check(_) => (false, false),
            Relayed::Send(dispatch) | Relayed::GeneralSend(dispatch) => {
                let summary = self.lowering.summaries.of_dispatch(dispatch, 0);
                (summary.yields != 0, summary.repeats)
            }
            _ => (true, true),
        };
        let (variables, generates) = (yields && mode.wants_place(), repeats && !mode.bounded);
        let (relayed, general) = match relayed {
            Relayed::GeneralSend(dispatch) => (Relayed::Send(dispatch), true),
            _ => (relayed, self.function.is_general),
        };
        let calm = self.lowering.is_calm;
        let callee = self.lowering.request_relay(Relay {
            relayed,
            parameter_count,
            variables,
            generates,
            general,
            calm,
        });
        (
            Op::Call(callee),
            Mode { want: if variables { mode.want } else { Want::Value }, bounded: !generates },
        )
    }

    /// `values` begins with the receiver or the callee.
    pub fn relay(&mut self, relayed: Relayed, values: &[Value], mode: Mode, fail: BlockId) -> Success {
        let (op, mode) = self.relay_call(relayed, values.len(), mode);
        let (result, resume) = self.generate(op, values, !mode.bounded, fail, |_| {}, |_| {});
        let place =
            if mode.wants_place() { Place::Dynamic(result, Vec::new()) } else { Place::Value(result) };
        Success { place, resume }
    }

    fn relay_body(&mut self, relay: Relay) {
        let (parameters, failed) = (self.parameters(relay.parameter_count), self.block());
        self.function[failed].terminator = Terminator::Fail;
        let mode = Mode {
            want: if relay.variables { Want::Place(0) } else { Want::Value },
            bounded: !relay.generates,
        };
        let (first, rest) = (parameters[0], &parameters[1..]);
        let success = match relay.relayed {
            Relayed::Check(dispatch) => {
                self.check_receiver(dispatch, first, failed);
                Success::value(self.null(), failed)
            }
            Relayed::Send(dispatch) | Relayed::GeneralSend(dispatch) => {
                return self.relay_send(dispatch, first, rest, mode, failed);
            }
            Relayed::Invocation => {
                let places: Vec<Place> = rest.iter().copied().map(Place::Value).collect();
                self.invoke_here(&Place::Value(first), &places, mode, failed)
            }
            Relayed::InvocationOnVariables => {
                let places: Vec<Place> =
                    rest.iter().map(|&variable| Place::Dynamic(variable, Vec::new())).collect();
                self.invoke_here(&Place::Value(first), &places, mode, failed)
            }
            Relayed::Application => self.apply_values(first, rest[0], mode, failed),
            Relayed::NarratedCall => self.narrated(Builtin::NarrateCall, &parameters, failed),
            Relayed::NarratedApplication => self.narrated(Builtin::NarrateApplication, &parameters, failed),
        };
        self.pass_on(success, mode);
    }

    /// Ends a relay with each of a call's results.
    pub fn pass_on(&mut self, success: Success, mode: Mode) {
        let resume = success.resume.into();
        let value = self.deliverable(success, mode);
        self.terminate(if mode.bounded {
            Terminator::Return(value)
        } else {
            Terminator::Suspend { value, resume }
        });
    }
}
