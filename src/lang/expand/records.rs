//! `define-record-type` and its kin, as ordinary definitions over the four primitives on records.
//!
//! ```scheme
//! (define-record-type point (make-point x y) point? (x point-x))
//! ;; stands for
//! (define (make-point x y) (#%record 'point (list x y)))
//! (define (point? r) (and (equal? (#%record-type r) 'point) (equal? (#%record-size r) 2)))
//! (define (point-x r) (unless (point? r) (error ...)) (#%record-field r 0))
//! ```
//!
//! A type is a symbol that no other type of the program has. One that extends another is the pair of
//! that symbol and the other type.

use rustc_hash::{FxHashMap, FxHashSet};

use super::binding_forms::binder;
use super::built_ins::Keyword;
use super::scope::{Binding, ScopeId};
use super::{Expander, Expansion, malformed};
use crate::syntax::{Datum, Identifier, Problem, Span, Symbol, Syntax};

const R6RS_CLAUSES: [&str; 6] =
    ["fields", "parent", "protocol", "sealed", "opaque", "nongenerative"];

/// The types of conditions that are built in, each with its parent.
const CONDITION_TYPES: [(&str, &str); 6] = [
    ("&condition", ""),
    ("&warning", "&condition"),
    ("&serious", "&condition"),
    ("&error", "&serious"),
    ("&violation", "&serious"),
    ("&assertion", "&violation"),
];

#[derive(Clone)]
struct Type {
    /// What its records hold as their type.
    datum: Syntax,
    size: usize,
    has_protocol: bool,
}

#[derive(Default)]
pub(super) struct Types {
    defined: FxHashMap<(ScopeId, Symbol), Type>,
    /// For a parent that comes from a library: the latest that was exported under each name, or else
    /// the latest at any top level.
    exported: FxHashMap<Symbol, Type>,
    top_level: FxHashMap<Symbol, Type>,
    symbols: FxHashSet<Symbol>,
}

/// What a definition asks for, in whichever dialect.
#[derive(Default)]
struct Description {
    name: Option<Syntax>,
    parent: Option<Syntax>,
    constructor: Option<Syntax>,
    /// The fields that the constructor takes, if not all.
    parameters: Option<Vec<Syntax>>,
    protocol: Option<Syntax>,
    predicate: Option<Syntax>,
    fields: Vec<Field>,
    is_condition: bool,
}

struct Field {
    name: Syntax,
    accessor: Option<Syntax>,
    setter: Option<Syntax>,
}

impl Types {
    /// Whether `scope` has a type of this name.
    pub fn export(&mut self, scope: ScopeId, inner: Symbol, outer: Symbol) -> bool {
        let found = self.defined.get(&(scope, inner)).or(self.exported.get(&inner)).cloned();
        found.map(|it| self.exported.insert(outer, it)).is_some()
    }

    fn get(&self, name: Symbol, mut scopes: impl Iterator<Item = ScopeId>) -> Option<Type> {
        let own = scopes.find_map(|scope| self.defined.get(&(scope, name)));
        own.or(self.exported.get(&name)).or(self.top_level.get(&name)).cloned()
    }
}

fn condition_type(name: &str) -> Option<Type> {
    let (_, parent) = CONDITION_TYPES.iter().find(|it| it.0 == name)?;
    let datum = extending(Syntax::word(name), condition_type(parent).as_ref());
    Some(Type { datum, size: 0, has_protocol: false })
}

fn extending(name: Syntax, parent: Option<&Type>) -> Syntax {
    match parent {
        Some(parent) => Syntax::dotted(vec![name], parent.datum.clone(), Span::default()),
        None => name,
    }
}

/// A name that is made from `model`, and is in scope wherever that would be.
fn derived(model: &Syntax, text: String) -> Syntax {
    let mark = model.identifier().map(|it| it.mark).unwrap_or_default();
    Syntax { datum: Datum::Identifier(Identifier { name: Symbol::new(&text), mark }), ..*model }
}

/// `None` for `#false`, which asks for no procedure.
fn named(form: &Syntax) -> Option<Syntax> {
    form.identifier().map(|_| form.clone())
}

fn describe_r7rs(operands: &[Syntax]) -> Option<Description> {
    let [name, constructor, predicate, fields @ ..] = operands else { return None };
    let field = |form: &Syntax| match form.parts() {
        ([], Some(name)) => Some(Field { name: named(name)?, accessor: None, setter: None }),
        ([name, more @ ..], None) if more.len() <= 2 => Some(Field {
            name: named(name)?,
            accessor: more.first().cloned(),
            setter: more.get(1).cloned(),
        }),
        _ => None,
    };
    Some(Description {
        name: named(name.innermost_head()),
        parent: name.parts().0.get(1).and_then(named),
        constructor: named(constructor.innermost_head()),
        parameters: constructor.items().map(|it| it.iter().skip(1).cloned().collect()),
        predicate: named(predicate),
        fields: fields.iter().map(field).collect::<Option<_>>()?,
        ..Description::default()
    })
}

/// With the names that R6RS and Racket make of the type's.
fn with_usual_names(name: &Syntax) -> Description {
    Description {
        name: named(name),
        constructor: Some(derived(name, format!("make-{name}"))),
        predicate: Some(derived(name, format!("{name}?"))),
        ..Description::default()
    }
}

fn usual_field(name: &Syntax, field: &Syntax) -> Option<Field> {
    let accessor = Some(derived(name, format!("{name}-{field}")).at(field.span));
    Some(Field { name: named(field)?, accessor, setter: None })
}

fn describe_r6rs(names: &Syntax, clauses: &[Syntax]) -> Option<Description> {
    let name = names.innermost_head();
    let mut description = with_usual_names(name);
    if let Some([_, constructor, predicate]) = names.items() {
        (description.constructor, description.predicate) = (named(constructor), named(predicate));
    }
    let field = |form: &Syntax| match form.items() {
        None => usual_field(name, form),
        Some([kind, field, more @ ..]) if kind.is("mutable") || kind.is("immutable") => {
            let usual = usual_field(name, field)?;
            let usual_setter =
                kind.is("mutable").then(|| derived(name, format!("{name}-{field}-set!")));
            let (accessor, setter) = (more.first().cloned(), more.get(1).cloned());
            Some(Field {
                accessor: accessor.or(usual.accessor),
                setter: setter.or(usual_setter),
                ..usual
            })
        }
        _ => None,
    };
    for clause in clauses {
        let (head, operands) = clause.items()?.split_first()?;
        match (head.name()?.as_str(), operands) {
            ("fields", _) => {
                description.fields = operands.iter().map(field).collect::<Option<_>>()?
            }
            ("parent", [parent]) => description.parent = Some(named(parent)?),
            ("protocol", [protocol]) => description.protocol = Some(protocol.clone()),
            ("parent" | "protocol", _) => return None,
            _ => {}
        }
    }
    Some(description)
}

/// `(struct NAME (FIELD...))` calls its constructor `NAME`, and `define-struct` calls it `make-NAME`.
fn describe_struct(head: &Syntax, operands: &[Syntax]) -> Option<Description> {
    let (name, parent, fields) = match operands {
        [name, parent, fields, ..] if parent.items().is_none() => (name, named(parent), fields),
        [name, fields, ..] => (name, None, fields),
        _ => return None,
    };
    let field = |form: &Syntax| {
        let setter = Some(derived(name, format!("set-{name}-{}!", form.innermost_head())));
        Some(Field { setter, ..usual_field(name, form.innermost_head())? })
    };
    let fields = fields.items()?.iter().map(field).collect::<Option<_>>()?;
    let usual = with_usual_names(name);
    let constructor = if head.is("struct") { named(name) } else { usual.constructor };
    Some(Description { parent, constructor, fields, ..usual })
}

fn describe(keyword: Keyword, head: &Syntax, operands: &[Syntax]) -> Option<Description> {
    let is_clause = |form: &Syntax| R6RS_CLAUSES.iter().any(|it| form.operands_of(it).is_some());
    match (keyword, operands) {
        (Keyword::DefineStruct, _) => describe_struct(head, operands),
        (Keyword::DefineConditionType, [name, parent, more @ ..]) => {
            let operands = [&[Syntax::list([name.clone(), parent.clone()])], more].concat();
            Some(Description { is_condition: true, ..describe_r7rs(&operands)? })
        }
        (_, [names, clauses @ ..]) if clauses.iter().all(is_clause) => {
            describe_r6rs(names, clauses)
        }
        _ => describe_r7rs(operands),
    }
}

/// Writes the definitions for one type.
struct Writer {
    own: Type,
    /// How many of the fields are the parent's.
    inherited: usize,
    is_extended: bool,
    span: Span,
}

impl Writer {
    fn form(&self, head: &str, operands: impl IntoIterator<Item = Syntax>) -> Syntax {
        let head = Syntax::word(&format!("#%{head}")).at(self.span);
        Syntax::list([head].into_iter().chain(operands)).at(self.span)
    }

    fn word(&self, name: &str) -> Syntax {
        Syntax::word(name).at(self.span)
    }

    fn number(&self, number: usize) -> Syntax {
        Syntax { datum: Datum::Integer(number.into()), span: self.span }
    }

    fn kind(&self) -> Syntax {
        self.form("quote", [self.own.datum.clone()])
    }

    fn lambda(&self, parameters: &[Syntax], body: Syntax) -> Syntax {
        self.form("lambda", [Syntax::list(parameters.to_vec()).at(self.span), body])
    }

    /// Whether `record` is of this type.
    fn test(&self, is_condition: bool) -> Syntax {
        let part = |name| self.form(name, [self.word("record")]);
        if is_condition {
            return self.form("%has-condition?", [self.word("record"), self.kind()]);
        }
        let otherwise = match self.is_extended {
            true => self.form("%extends?", [part("record-type"), self.kind()]),
            false => Syntax { datum: Datum::Boolean(false), span: self.span },
        };
        let is_own = self.form("equal?", [part("record-type"), self.kind()]);
        let is_whole = self.form("equal?", [part("record-size"), self.number(self.own.size)]);
        self.form("if", [is_own, is_whole, otherwise])
    }

    fn accessor(&self, description: &Description, name: &Syntax, place: usize) -> Syntax {
        let record = self.word("record");
        let holder = match description.is_condition {
            true => self.form("%condition-of", [record.clone(), self.kind()]),
            false => record.clone(),
        };
        let field = self.form("record-field", [holder, self.number(self.inherited + place)]);
        let wanted = self.own.datum.innermost_head();
        let message = Syntax::string(&format!("expected a record of type {wanted}, but got"));
        let error =
            self.form("error", [self.form("quote", [name.clone()]), message, record.clone()]);
        // As with `car`, the logic drops the check, and has () for a field of what is no record.
        let check = self.form("unless", [self.test(description.is_condition), error]);
        self.lambda(&[record], self.form("begin", [check, field]))
    }

    fn constructor(&self, description: &Description) -> Expansion<Syntax> {
        let inherited: Vec<_> =
            (1..=self.inherited).map(|it| self.word(&format!("inherited.{it}"))).collect();
        let own: Vec<_> = description.fields.iter().map(|it| it.name.clone()).collect();
        let all = [&inherited[..], &own].concat();
        let parameters = description.parameters.as_deref().unwrap_or(&all);
        let is_among = |name: &Syntax, names: &[Syntax]| {
            names.iter().any(|it| it.identifier() == name.identifier())
        };
        if let Some(stray) = parameters.iter().find(|it| !is_among(it, &all)) {
            return Err(Problem::at(stray.span, format!("`{stray}` is no field of this record")));
        }
        let unset = Syntax { datum: Datum::Boolean(false), span: self.span };
        let values = all.iter().map(|it| if is_among(it, parameters) { it } else { &unset });
        let record = self.form("record", [self.kind(), self.form("list", values.cloned())]);
        Ok(match (&description.protocol, &description.parent) {
            (None, _) => self.lambda(parameters, record),
            (Some(protocol), parent) => {
                let maker = self.lambda(&own, record);
                let maker = if parent.is_some() { self.lambda(&inherited, maker) } else { maker };
                Syntax::list([protocol.clone(), maker]).at(self.span)
            }
        })
    }
}

impl Expander {
    /// The definitions that `form` stands for. Its setters are bound in `scope`, to be refused.
    pub(super) fn record_definitions(
        &mut self,
        keyword: Keyword,
        form: &Syntax,
        scope: ScopeId,
    ) -> Expansion<Vec<Syntax>> {
        let shape = match keyword {
            Keyword::DefineStruct => "(struct NAME (FIELD...))",
            Keyword::DefineConditionType => {
                "(define-condition-type NAME PARENT CONSTRUCTOR PREDICATE (FIELD ACCESSOR)...)"
            }
            _ => "(define-record-type NAME (CONSTRUCTOR FIELD...) PREDICATE (FIELD ACCESSOR)...)",
        };
        let wrong = || malformed(form.span, shape);
        let (head, operands) = form.items().and_then(<[_]>::split_first).ok_or_else(wrong)?;
        let description = describe(keyword, head, operands).ok_or_else(wrong)?;
        let name = description.name.as_ref().and_then(Syntax::name).ok_or_else(wrong)?;
        let writer = self.new_type(name, &description, form.span, scope)?;
        let define = |name: &Syntax, value| writer.form("define", [name.clone(), value]);
        let mut definitions = Vec::new();
        if let Some(name) = &description.constructor {
            definitions.push(define(name, writer.constructor(&description)?));
        }
        if let Some(name) = &description.predicate {
            let test = writer.test(description.is_condition);
            definitions.push(define(name, writer.lambda(&[writer.word("record")], test)));
        }
        for (place, Field { accessor, setter, .. }) in description.fields.iter().enumerate() {
            if let Some(name) = accessor {
                definitions.push(define(name, writer.accessor(&description, name, place)));
            }
            if let Some(name) = setter.as_ref().map(binder).transpose()? {
                self.scopes.offer(scope, name, Binding::Setter, form.span);
            }
        }
        Ok(definitions)
    }

    fn new_type(
        &mut self,
        name: Symbol,
        description: &Description,
        span: Span,
        scope: ScopeId,
    ) -> Expansion<Writer> {
        let parent =
            description.parent.as_ref().map(|it| self.parent_type(it, scope)).transpose()?;
        let plain = Symbol::new(name.as_str().trim_start_matches('<').trim_end_matches('>'));
        let symbol = plain.fresh(|it| self.record_types.symbols.contains(&it));
        self.record_types.symbols.insert(symbol);
        let inherited = parent.as_ref().map_or(0, |it| it.size);
        let own = Type {
            datum: extending(Syntax::symbol(symbol), parent.as_ref()),
            size: inherited + description.fields.len(),
            has_protocol: description.protocol.is_some(),
        };
        self.record_types.defined.insert((scope, name), own.clone());
        if scope == self.current.module.scope {
            self.record_types.top_level.insert(name, own.clone());
        }
        Ok(Writer { own, inherited, is_extended: self.foreseen.extended.contains(&symbol), span })
    }

    fn parent_type(&mut self, name: &Syntax, scope: ScopeId) -> Expansion<Type> {
        let symbol = binder(name)?.name;
        let own = self.record_types.get(symbol, self.scopes.chain(scope));
        self.noticed.extended.extend(own.as_ref().and_then(|it| it.datum.innermost_head().name()));
        let parent = own.or_else(|| condition_type(symbol.as_str())).ok_or_else(|| {
            Problem::at(name.span, format!("there is no record type `{name}` before this"))
        })?;
        if parent.has_protocol {
            return Err(Problem::at(
                name.span,
                "a record type with a `protocol` cannot be extended",
            ));
        }
        Ok(parent)
    }
}
