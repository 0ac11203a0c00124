pub mod kernel;
pub mod lang;
pub mod syntax;
