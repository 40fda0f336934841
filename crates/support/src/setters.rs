/// Gives a struct of settings a `with_` method for each field, so that they can be set in one expression.
/// Each method converts its argument with `Into`, so one for an `Option` takes the bare value.
///
/// ```
/// #[derive(Default)]
/// pub struct Params {
///     pub window: Option<usize>,
/// }
/// anomalon_support::setters!(Params { with_window(window: usize) });
///
/// assert_eq!(Params::default().with_window(24).window, Some(24));
/// ```
#[macro_export]
macro_rules! setters {
    ($settings:ty { $($method:ident($field:ident: $given:ty)),+ $(,)? }) => {
        impl $settings {$(
            #[doc = concat!("Sets [`", stringify!($field), "`](Self::", stringify!($field), ").")]
            #[must_use]
            pub fn $method(mut self, $field: $given) -> Self {
                self.$field = $field.into();
                self
            }
        )+}
    };
}
