//! What a service's file says once it is set up.

use anyhow::{Context, Result};
use toml_edit::{DocumentMut, Item, table, value};

use super::{Plan, Request, Tills, tills};
use crate::service::config::FORMAT;
use crate::service::installed::set;

/// What the flags and the owner's answers come to. What is not chosen stays as it is.
#[derive(Default)]
pub struct Choices {
    pub listen: Option<String>,
    pub tills: Tills,
    pub password: Option<String>,
}

/// `old` is the file of a service that is being set up again. Its comments and other keys are kept.
pub fn updated(old: Option<&str>, request: &Request, plan: &Plan, choices: &Choices) -> Result<DocumentMut> {
    let mut file: DocumentMut = old.unwrap_or_default().parse()?;
    file.entry("format").or_insert(value(i64::from(FORMAT)));
    set(&mut file["model"], &plan.model.id);
    set(&mut file["device"], &plan.device.to_string());
    if let (Some(name), None) = (&request.name, old) {
        set(&mut file["name"], name);
    }
    if let Some(listen) = &choices.listen {
        set(&mut file["listen"], listen);
    }
    tills::write(&choices.tills, &mut file)?;
    if let Some(password) = &choices.password {
        set(&mut file["password"], password);
    }
    // A new service starts with the settings of the printer's queue.
    let inherited = plan.defaults.iter().filter(|_| old.is_none());
    for (name, choice) in inherited.chain(&request.options) {
        let options =
            file.entry("options").or_insert(table()).as_table_like_mut().context("options must be a table")?;
        let spelt = options.iter().map(|(key, _)| key.to_owned()).find(|key| key.eq_ignore_ascii_case(name));
        set(options.entry(spelt.as_ref().unwrap_or(name)).or_insert(Item::None), choice.trim_start_matches("Custom."));
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::model;

    #[test]
    fn a_new_file_inherits_the_queues_settings_and_an_old_one_changes_only_where_asked() {
        let device = "tillroll://tcp/front:9100".parse().unwrap();
        let plan = Plan { model: model("generic-80").clone(), device, defaults: vec![("Cut".into(), "None".into())] };
        let choices = Choices { listen: Some("0.0.0.0:8631".into()), ..Choices::default() };
        let first = updated(None, &Request::default(), &plan, &choices).unwrap().to_string();
        assert!(
            first.contains("listen = \"0.0.0.0:8631\"") && first.ends_with("[options]\nCut = \"None\"\n"),
            "{first}"
        );

        let edited = format!("# The counter\n{}", first.replace("Cut = \"None\"", "drawer = \"Before\" # for cash"));
        assert_eq!(
            updated(Some(&edited), &Request::default(), &plan, &Choices::default()).unwrap().to_string(),
            edited
        );
        let request = Request { options: vec![("Drawer".into(), "After".into())], ..Request::default() };
        let again = updated(Some(&edited), &request, &plan, &Choices::default()).unwrap().to_string();
        assert_eq!(again, edited.replace("Before", "After"));
    }
}
