//! The OpenAPI document, which is made from the table of routes and the types of their results.

use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::access::Exposure;
use super::parameters::QueryParameter;
use super::response::{HttpError, JSON};
use super::route::{Content, Method, Operation, Route};

pub(super) fn document(routes: &[Route]) -> Value {
    // OpenAPI 3.1 uses this draft of JSON Schema.
    let mut schemas = SchemaSettings::draft2020_12()
        .for_serialize()
        .with(|settings| settings.definitions_path = "/components/schemas".into())
        .into_generator();
    let mut paths = json!({});
    for operation in routes.iter().map(|route| &route.operation) {
        let method = operation.method.name().to_lowercase();
        paths[&operation.path][method] = describe(operation, &mut schemas);
    }
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "keyroute",
            "version": env!("CARGO_PKG_VERSION"),
            "description": env!("CARGO_PKG_DESCRIPTION"),
        },
        "paths": paths,
        "components": {
            "schemas": schemas.take_definitions(true),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    })
}

/// Describes one operation, and adds the schemas that it refers to to `schemas`.
fn describe(operation: &Operation, schemas: &mut SchemaGenerator) -> Value {
    let mut content = |content| match content {
        Content::Json(schema) => json!({JSON: {"schema": schema(schemas)}}),
        Content::Other(media_type) => json!({media_type: {}}),
    };
    let mut parameters = Vec::from_iter(operation.parameters.iter().map(QueryParameter::describe));
    if operation.path.ends_with("{name}") {
        parameters.push(
            json!({"name": "name", "in": "path", "required": true, "schema": {"type": "string"}}),
        );
    }
    let mut description = json!({
        "summary": operation.summary,
        "parameters": parameters,
        "responses": {
            "200": {"description": "The result.", "content": content(operation.content)},
            "default": {
                "description": "A 4xx or 5xx status, and its cause.",
                "content": content(Content::json::<HttpError>()),
            },
        },
    });
    if operation.method == Method::Post {
        description["requestBody"] = json!({
            "description": operation.body.0,
            "required": true,
            "content": content(operation.body.1),
        });
    }
    if operation.exposure != Exposure::Nothing {
        // The empty alternative is there because a server need not have a token.
        description["security"] = json!([{}, {"token": []}]);
    }
    description
}
