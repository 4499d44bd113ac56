//! Does output suit where it goes: a terminal, a file, or a pipe that nobody reads?

use std::io;

use crate::support::{Project, Run, label, link};

const ESCAPE: char = '\u{1b}';

#[test]
fn help_has_examples_for_every_command() {
    let project = Project::empty();
    for command in ["", "init", "index", "status", "route"] {
        let run = project.run(&format!("{command} --help")).exits(0);
        run.prints(&format!("Examples:\n  keyroute {command}"))
            .prints("--config <FILE>");
    }
    project.run("").exits(2).says("Usage:");
}

#[test]
fn quiet_leaves_only_results() {
    let project = Project::empty();
    for command in ["init", "index"] {
        let run = project.run(&format!("{command} --quiet")).exits(0);
        assert_eq!((&*run.stdout, &*run.stderr), ("", ""));
    }
    let run = project.run("route lisp --quiet").prints("[Lisp]");
    assert_eq!(run.stderr, "");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = Project::sample();
    project.write("queries.txt", "lisp\n".repeat(2000));
    for command in [
        "--help",
        "status",
        "index --json",
        "route lisp",
        "route --batch queries.txt",
    ] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let mut command = project.command(command);
        let output = command.arg("--quiet").stdout(writer).output().unwrap();
        assert_eq!(Run::from(output).exits(0).stderr, "");
    }
}

#[test]
fn text_from_dumps_and_keywords_cannot_drive_the_terminal() {
    let project = Project::with_sources(&[("signs", "signs.nt")]);
    let dump = label("1", r"alpha \u001B[2J\u009B\u202E\r\n")
        + &link("1", "next%1B%07", "2%1B")
        + &link("2%1B", "next", "3")
        + &label("3", "omega");
    project.write("signs.nt", dump);
    project.run("index").exits(0);

    let shown = project.run("route alpha omega").exits(0);
    shown
        .prints(r"[alpha] \u{1b}[2J\u{9b}\u{202e}")
        .prints(r"next\u{1b}\u{7} → next\u{1b}\u{7} of alpha \u{1b}");
    project.write("queries.txt", "'alpha\u{1b}\u{202e}'\n'\u{1b}'\n");
    for command in [
        "route alpha omega --explain",
        "route alpha omega --json",
        "route 'alpha\u{1b}\u{202e}' omega --explain",
        "route 'nowhere\u{1b}[2J'",
        "route '\u{1b}\u{202e}'",
        "route alpha --sources '\u{1b}[2J'",
        "route alpha '--\u{9b}\u{202e}'",
        "route --batch queries.txt",
        "status --index '\u{1b}[2J'",
    ] {
        let run = project.run(command);
        let output = format!("{}{}", run.stdout, run.stderr);
        let controls = [ESCAPE, '\u{7}', '\u{9b}', '\u{202e}', '\r'];
        assert!(!output.is_empty() && !output.contains(controls), "{run:#?}");
    }
}

#[test]
fn a_pipe_gets_neither_colour_nor_bars() {
    let project = Project::sample();
    for command in ["index --force", "status", "route stanford john award"] {
        let run = project.run(command).exits(0);
        let output = format!("{}{}", run.stdout, run.stderr);
        assert!(!output.contains([ESCAPE, '\r']), "{run:#?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let project = Project::sample();
    let full = std::fs::File::options().write(true).open("/dev/full");
    let mut command = project.command("route lisp");
    let run = Run::from(command.stdout(full.unwrap()).output().unwrap());
    run.fails().says("cannot write to standard output");
}

#[cfg(target_os = "linux")]
pub mod on_a_terminal {
    use std::fs::File;
    use std::io::Read;
    use std::process::Command;

    use rustix::fs::{Mode, OFlags};
    use rustix::pty::{self, OpenptFlags};

    use super::{ESCAPE, Project};

    fn screen(project: &Project, arguments: &str, no_color: &str) -> String {
        screen_of(project.command(arguments), no_color)
    }

    /// All that a command writes to a pseudo-terminal.
    pub fn screen_of(mut command: Command, no_color: &str) -> String {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let controller = pty::openpt(flags).unwrap();
        pty::unlockpt(&controller).unwrap();
        let name = pty::ptsname(&controller, Vec::new()).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let terminal = rustix::fs::open(name, flags, Mode::empty()).unwrap();
        let mut child = command
            .env("TERM", "xterm")
            .env("NO_COLOR", no_color)
            .stdout(terminal.try_clone().unwrap())
            .stderr(terminal)
            .spawn()
            .unwrap();
        // The command holds the other side of the terminal open.
        drop(command);

        let mut written = Vec::new();
        // Linux ends this read with an error, once the other side has closed.
        let _ = File::from(controller).read_to_end(&mut written);
        assert!(child.wait().unwrap().success());
        String::from_utf8(written).unwrap()
    }

    #[test]
    fn matches_have_colour_unless_no_color_is_set() {
        let project = Project::sample();
        let coloured = screen(&project, "route lisp", "");
        assert!(coloured.contains("\u{1b}[1mLisp\u{1b}[0m"), "{coloured:?}");
        let plain = screen(&project, "route lisp", "1");
        assert!(plain.contains("[Lisp]"), "{plain:?}");
        assert!(!plain.contains(ESCAPE), "{plain:?}");
    }

    #[test]
    fn each_stage_has_a_bar_unless_quiet() {
        let project = Project::sample();
        let drawn = screen(&project, "index --force", "");
        for stage in ["Fetching", "Parsing", "Linking", "Keywords", "Pairs"] {
            assert!(drawn.contains(stage), "no {stage} in {drawn:?}");
        }
        assert_eq!(screen(&project, "index --force --quiet", ""), "");
    }
}
