//! Do the responses fit the OpenAPI document?

use itertools::Itertools;
use serde_json::Value;

use crate::support::{Project, list};

/// Checks a value against a JSON Schema, and returns the names of its fields that the schema
/// describes. It is stricter than the standard, since a nested object may have no other fields.
fn described_fields(
    value: &Value,
    schema: &Value,
    document: &Value,
) -> Result<Vec<String>, String> {
    let mismatch = || Err(format!("{value} does not fit {schema}"));
    let mut fields = Vec::new();
    if let Some(pointer) = schema["$ref"].as_str() {
        let target = document.pointer(&pointer[1..]).unwrap();
        fields.extend(described_fields(value, target, document)?);
    }
    for part in items(&schema["allOf"]) {
        fields.extend(described_fields(value, part, document)?);
    }
    for alternatives in [&schema["oneOf"], &schema["anyOf"]].map(items) {
        let fitting = alternatives
            .iter()
            .filter_map(|one| described_fields(value, one, document).ok());
        match fitting.max_by_key(Vec::len) {
            Some(more) => fields.extend(more),
            None if alternatives.is_empty() => {}
            None => return mismatch(),
        }
    }
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    };
    let has = |name: &Value| value.get(name.as_str().unwrap()).is_some();
    let fits = schema
        .get("type")
        .is_none_or(|types| types.to_string().contains(kind))
        && schema.get("const").is_none_or(|only| only == value)
        && schema
            .get("enum")
            .is_none_or(|values| list(values).contains(value))
        && (!value.is_object() || items(&schema["required"]).iter().all(has));
    if !fits {
        return mismatch();
    }
    if let Some(item_schema) = schema.get("items") {
        for item in items(value) {
            check_fits(item, item_schema, document)?;
        }
    }
    for (name, field) in value.as_object().into_iter().flatten() {
        match schema["properties"]
            .get(name)
            .or(schema.get("additionalProperties"))
        {
            None => continue,
            Some(Value::Bool(true)) => {}
            Some(Value::Bool(false)) => return mismatch(),
            Some(field_schema) => check_fits(field, field_schema, document)?,
        }
        fields.push(name.clone());
    }
    Ok(fields)
}

/// Checks that a value fits a schema, which also has to describe every one of its fields.
fn check_fits(value: &Value, schema: &Value, document: &Value) -> Result<(), String> {
    let described = described_fields(value, schema, document)?;
    // A schema that says no more than "an object" leaves its fields to another standard.
    let mut keys = schema
        .as_object()
        .into_iter()
        .flat_map(|schema| schema.keys());
    if schema["type"] == "object" && keys.all(|key| key == "type" || key == "description") {
        return Ok(());
    }
    let mut names = value
        .as_object()
        .into_iter()
        .flat_map(|object| object.keys());
    match names.find(|name| !described.contains(name)) {
        Some(name) => Err(format!("`{name}` is not described by {schema}")),
        None => Ok(()),
    }
}

/// The items of an array, or none for any other value.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

#[test]
fn responses_fit_the_openapi_document() {
    let project = Project::sample();
    let server = project.serve();
    let document = server.get("/openapi.json").1;
    let schema_of = |path: &str, status: &str| {
        let content = &document["paths"][path]["get"]["responses"][status]["content"];
        &content["application/json"]["schema"]
    };
    // Each route is called with as many of its documented parameters as can go together.
    let mut requests = Vec::new();
    for (path, operations) in document["paths"].as_object().unwrap() {
        if schema_of(path, "200").is_null() {
            continue;
        }
        for q in ["stanford+john+award", "stanfrod+jazz", "zzzz"] {
            let argument = |parameter: &Value| match (
                parameter["name"].as_str().unwrap(),
                &parameter["schema"],
            ) {
                ("q", _) => Some(format!("q={q}")),
                (name @ ("pick" | "page"), _) => Some(format!("{name}=1")),
                ("source", _) => Some("source=awards".to_owned()),
                ("node", _) => Some("node=http://example.org/person/backus".to_owned()),
                ("meeting" | "path" | "meets" | "templates", _) => None,
                (name, schema) if schema["type"] == "boolean" => Some(format!("{name}=true")),
                (name, schema) if schema["type"] == "integer" => Some(format!("{name}=4")),
                (name, schema) => Some(format!("{name}={}", schema["enum"][0].as_str()?)),
            };
            let parameters = list(&operations["get"]["parameters"]).iter();
            requests.push((path.as_str(), parameters.filter_map(argument).join("&")));
        }
    }
    assert_eq!(requests.len(), 48);
    requests.extend(
        [
            ("/api/ask", "q=description+of+john+backus&explain"),
            ("/api/ask", "q=where+was+the+designer+of+fortran+born"),
            ("/api/route", "q=john+award&model=ks&explain"),
            ("/api/route", "q=stanfrod+john&match=fuzzy"),
            ("/api/sparql", "q=stanford+john&federated"),
            ("/api/paths", "source=awards"),
            ("/api/paths", "source=awards&path=1&meets=2"),
            ("/api/complete", "q=sta"),
            ("/api/suggest", "q=john+ba"),
            ("/api/schema", "source=places"),
        ]
        .map(|(path, query)| (path, query.to_owned())),
    );
    for (path, query) in requests {
        let (status, result) = server.get(&format!("{path}?{query}"));
        assert_eq!(status, 200, "{path}?{query}: {result}");
        assert_eq!(
            check_fits(&result, schema_of(path, "200"), &document),
            Ok(()),
            "{path}?{query}"
        );
    }
    let error = server.get("/api/route").1;
    let error_schema = schema_of("/api/route", "default");
    assert_eq!(check_fits(&error, error_schema, &document), Ok(()));

    // The check itself has to notice a wrong type, and a field that is not described.
    for field in ["triples", "surprise"] {
        let mut status = server.get("/api/status").1;
        status["sources"][0][field] = "text".into();
        assert!(check_fits(&status, schema_of("/api/status", "200"), &document).is_err());
    }
}
