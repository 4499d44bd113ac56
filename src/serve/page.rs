//! The files of the web page, which are embedded in the binary as they are.

/// One file of the `web` folder.
pub(super) struct File {
    pub path: &'static str,
    pub media_type: &'static str,
    pub text: &'static str,
}

macro_rules! embed {
    ($path:literal, $media_type:expr) => {
        File {
            path: $path,
            media_type: $media_type,
            text: include_str!(concat!("../../web", $path)),
        }
    };
}

const SCRIPT: &str = "text/javascript; charset=utf-8";

pub(super) static FILES: &[File] = &[
    File {
        path: "/",
        ..embed!("/index.html", "text/html; charset=utf-8")
    },
    embed!("/style.css", "text/css; charset=utf-8"),
    embed!("/icon.svg", "image/svg+xml"),
    embed!("/answers.js", SCRIPT),
    embed!("/api.js", SCRIPT),
    embed!("/app.js", SCRIPT),
    embed!("/dom.js", SCRIPT),
    embed!("/export.js", SCRIPT),
    embed!("/facets.js", SCRIPT),
    embed!("/graph.js", SCRIPT),
    embed!("/group.js", SCRIPT),
    embed!("/layout.js", SCRIPT),
    embed!("/map.js", SCRIPT),
    embed!("/picker.js", SCRIPT),
    embed!("/readings.js", SCRIPT),
    embed!("/results.js", SCRIPT),
    embed!("/source.js", SCRIPT),
    embed!("/sources.js", SCRIPT),
    embed!("/state.js", SCRIPT),
    embed!("/suggest.js", SCRIPT),
    embed!("/templates.js", SCRIPT),
    embed!("/terms.js", SCRIPT),
    embed!("/thing.js", SCRIPT),
    embed!("/zoom.js", SCRIPT),
];
