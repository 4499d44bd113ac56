//! Are the man pages and completions written where they are looked for?

use crate::support::{Project, Run};

#[test]
fn bash_completes_a_flag_and_each_command_has_a_man_page() {
    let project = Project::empty();
    project.run("extras share").exits(0);
    assert!(
        project
            .read("share/man/man1/keyroute-route.1")
            .contains("batch")
    );
    let script = ". share/bash-completion/completions/keyroute
        COMP_WORDS=(keyroute route --ex) COMP_CWORD=2
        _keyroute keyroute --ex route
        echo ${COMPREPLY[@]}";
    let completed = Run::from(
        project
            .program("bash")
            .args(["-c", script])
            .output()
            .unwrap(),
    );
    completed.prints("--exclude").prints("--explain");

    project.write("file", "");
    project
        .run("extras file")
        .fails()
        .says("cannot write to file");
}
