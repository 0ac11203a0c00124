//! *Services*: the operations that a running program gets from the runtime, and that the logic does
//! not have. This file says what they are; `machine::services` performs them.
//!
//! As in the prelude, a name that starts with `%` is a helper that programs do not see, and `atan/2`
//! is `atan` with two arguments. Every service takes an argument, which a few of them ignore.

/// What a service has to do with, as far as analyses of a program need to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    Text,
    Bits,
    /// What a function of the prelude does with fractions and floats. It makes none from integers.
    General,
    /// It may make a fraction or a float, but most often gives an integer.
    Fractions,
    Floats,
    Vectors,
    /// It reads or changes the program's own state.
    State,
    /// It prints, or keeps track of ports. Another run would do just the same.
    Ports,
    /// It consults or changes the world outside, so that a run cannot simply be repeated.
    Outside,
    Control,
    Unbound,
    /// It reuses or indexes pairs. Only `layout` puts these into a program, which cannot name them.
    Layout,
}

macro_rules! services {
    ($($nature:ident: $($variant:ident $name:literal $arity:literal),*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        pub enum Service { $($($variant,)*)* }

        impl Service {
            /// Those that a program can name.
            pub fn all() -> impl Iterator<Item = Service> {
                [$($(Service::$variant,)*)*].into_iter().filter(|it| it.nature() != Nature::Layout)
            }

            pub fn named(name: &str) -> Option<Service> {
                Service::named_in_machine_code(name).filter(|it| it.nature() != Nature::Layout)
            }

            pub fn named_in_machine_code(name: &str) -> Option<Service> {
                match name { $($($name => Some(Service::$variant),)*)* _ => None }
            }

            pub fn name(self) -> &'static str {
                match self { $($(Service::$variant => $name,)*)* }
            }

            pub fn arity(self) -> usize {
                match self { $($(Service::$variant => $arity,)*)* }
            }

            pub fn nature(self) -> Nature {
                match self { $($(Service::$variant)|* => Nature::$nature,)* }
            }
        }
    };
}

services! {
    Text:
        StringLength "string-length" 1, StringRef "string-ref" 2, Substring "substring" 3,
        StringAppend "string-append" 2, Concatenate "string-concatenate" 1,
        StringToList "string->list" 1, ListToString "list->string" 1,
        SymbolToString "symbol->string" 1, StringToSymbol "string->symbol" 1,
        NumberToString "number->string" 1, NumberToStringIn "number->string/2" 2,
        MakeString "make-string" 2, CharToInteger "char->integer" 1,
        IntegerToChar "integer->char" 1, CharUpcase "char-upcase" 1, CharDowncase "char-downcase" 1,
        IsAlphabetic "char-alphabetic?" 1, IsNumeric "char-numeric?" 1,
        IsWhitespace "char-whitespace?" 1, IsUpperCase "char-upper-case?" 1,
        IsLowerCase "char-lower-case?" 1, StringUpcase "string-upcase" 1,
        StringDowncase "string-downcase" 1, CompareStrings "%compare-strings" 2,
        SearchString "%search-string" 3, Format "%format" 2, Hash "equal-hash" 1,
        LastingHash "%lasting-hash" 1;
    Bits:
        BitAnd "bitwise-and" 2, BitOr "bitwise-ior" 2, BitXor "bitwise-xor" 2,
        Shift "arithmetic-shift" 2, BitCount "bit-count" 1, BitLength "integer-length" 1;
    General:
        Floor "%floor" 1, Ceiling "%ceiling" 1, Round "%round" 1, Truncate "%truncate" 1,
        Exact "%exact" 1, Numerator "%numerator" 1, Denominator "%denominator" 1,
        IsExact "%exact?" 1, IsInexact "%inexact?" 1, IsFinite "%finite?" 1,
        IsInfinite "%infinite?" 1, IsNan "%nan?" 1, Abs "%abs" 1, Max "%max" 2, Min "%min" 2,
        Expt "%expt" 2;
    Fractions:
        Divide "/" 2, StringToNumber "string->number" 1, StringToNumberIn "string->number/2" 2;
    Floats:
        Inexact "inexact" 1, Sqrt "sqrt" 1, Exp "exp" 1, Log "log" 1, Sin "sin" 1, Cos "cos" 1,
        Tan "tan" 1, Asin "asin" 1, Acos "acos" 1, Atan "atan" 1, Angle "atan/2" 2;
    Vectors:
        MakeVector "make-vector" 2, VectorLength "vector-length" 1, VectorRef "vector-ref" 2,
        ListToVector "list->vector" 1, VectorToList "vector->list" 1,
        CopyConstant "%copy-constant" 1, IsLogicData "%logic-data?" 1;
    State:
        MakeCell "%cell" 1, CellRef "%cell-ref" 1, CellSet "%cell-set!" 2,
        VectorSet "vector-set!" 3, SlotSet "%slot-set!" 3, Random "%random" 1,
        SeedRandom "random-seed" 1;
    Ports:
        Display "display" 1, Write "write" 1, Print "%print" 3, Flush "%flush" 1,
        OpenInputString "%open-input-string" 1, OpenOutputString "%open-output-string" 1,
        PortText "%port-text" 1, ClosePort "%close-port" 1, IsPortOpen "%port-open?" 1,
        CurrentPort "%current-port" 1, SetCurrentPort "%set-current-port!" 2, Exit "%exit" 1;
    Outside:
        ReadChar "%read-char" 1, PeekChar "%peek-char" 1, ReadLine "%read-line" 1, Read "%read" 1,
        OpenInputFile "%open-input-file" 1, OpenOutputFile "%open-output-file" 1,
        FileExists "file-exists?" 1, DeleteFile "delete-file" 1,
        Variable "get-environment-variable" 1, CommandLine "%command-line" 1, Clock "%clock" 1,
        ErrorPort "%error-port" 1, Variables "%environment" 1;
    Control:
        Escape "%escape" 1, Failure "%failure" 1, FailAgain "%fail-again" 1, Fail "%fail" 2;
    Unbound:
        Unbound "%unbound" 1;
    Layout:
        Reuse "%reuse" 3, ReuseNear "%reuse-near" 3, Link "%link" 2, Release "%release" 1, Recycle "%recycle" 2, Refill "%refill" 3,
        CopySpine "%copy-spine" 1, Skip "%skip" 2, Seek "%seek" 4, SkipAll "%skip-all" 1, Skipped "%skipped" 1,
        Recall "%recall" 7, Remember "%remember" 8;
}

impl Service {
    /// Whether calling it twice may differ from calling it once.
    pub fn is_effect(self) -> bool {
        matches!(self.nature(), Nature::State | Nature::Ports | Nature::Outside | Nature::Control)
    }

    pub fn makes_other_numbers(self) -> bool {
        matches!(self.nature(), Nature::Fractions | Nature::Floats) || self == Service::Read
    }

    /// Why a function that uses it is outside the logic.
    pub fn reason(self) -> &'static str {
        match self.nature() {
            Nature::Text => "it formats, searches or hashes text, or changes the case of a string",
            Nature::Bits => "it uses a bitwise operation",
            Nature::General | Nature::Fractions | Nature::Floats => {
                "it can make a fraction or a float"
            }
            Nature::Vectors => "it uses a vector, in a program that updates one",
            Nature::State => "it uses or changes state",
            Nature::Ports => "it prints",
            Nature::Outside => "it reads input, files or a clock",
            Nature::Control => "it uses a handler or a continuation",
            Nature::Unbound => "it uses a name that is not defined",
            Nature::Layout => "it reuses or indexes pairs",
        }
    }
}
