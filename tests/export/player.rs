//! The vector table, and its player on the Verilated reference.

use super::*;

const CHECKS: &str = "--only S5.single --only S7.* --only T3.f128 --only T2.f128 --only B1.pitch --only S12.cut_nibble \
    --only S13.read --only S14.test --only T4.afterwards --only B3.open --only S10.driver_short_wr --random 0";

/// For each scenario: the levels that were compared, the mismatches, and the row of the first.
fn play(project: &Project, arguments: &str) -> BTreeMap<String, Vec<usize>> {
    let printed = shell(project, &format!("obj_dir/Vht162x {arguments}")).exits(0).stdout;
    let entry = |line: &str| {
        let (name, numbers) = line.split_once(' ').unwrap();
        (name.to_owned(), numbers.split(' ').map(|number| number.parse().unwrap()).collect())
    };
    printed.lines().map(entry).collect()
}

#[test]
fn the_player_drives_a_chip_and_its_recording_is_judged() {
    let project = Project::new();
    project.run(&format!("export --out x --chip hg1622b --without lcd,osci {CHECKS}")).exits(0);
    shell(&project, "cc -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -ffreestanding -c x/vectors/*.c")
        .exits(0);
    project.write("board.cpp", fs::read(repo("tests/export/board.cpp")).unwrap());
    let build = format!(
        "\"$VERILATOR\" --cc --exe --build --x-initial-edge --top-module ht162x -GCHIP='\"hg1622b\"' '{}'/*.v board.cpp \
         -CFLAGS -I../x/vectors -LDFLAGS '../player.o ../vectors.o' -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0'",
        repo("hdl").display()
    );
    shell(&project, &build).exits(0);

    // The player compares just what the table's masks say, and the reference has the table's levels.
    let table = project.read("x/vectors/vectors.csv");
    assert!(table.starts_with("scenario,hold_ns,rst_n,cs_n,wr_n,rd_n,data,osci_hz,expected,mask\n"));
    let rows_of = |name: &str| -> Vec<(u8, u8)> {
        let rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>()).filter(|row| row[0] == name);
        rows.map(|row| (row[8].parse().unwrap(), row[9].parse().unwrap())).collect()
    };
    for (name, counts) in play(&project, "sound.csv") {
        let masked: u32 = rows_of(&name).iter().map(|(_, mask)| mask.count_ones()).sum();
        assert_eq!(counts[..2], [masked as usize, 0], "{name}");
    }

    let judge = |file: &str, status| {
        project.run(&format!("judge {file} --export x --json r.json")).exits(status);
        results(&project, "r.json")
    };
    let recorded = judge("sound.csv", 0);
    assert_eq!(project.json("r.json")["setup"]["dump"]["warnings"], serde_json::json!([]));
    for rule in ["S5", "S6", "S7", "T2", "T3", "B1"] {
        assert_eq!(recorded[&format!("{rule}.dump")].0, "pass", "{rule}");
    }
    project.run(&format!("verify --chip hg1622b {CHECKS} --json v.json")).exits(0);
    for id in ["S12.cut_nibble", "S13.read", "S14.test", "T4.afterwards", "B3.open"] {
        assert_eq!(recorded[id], results(&project, "v.json")[id]);
    }
    assert_eq!(recorded["S10.driver_short_wr"].0, "skip");
    project.run("judge sound.csv --chip hg1622b").exits(0);

    // What the recording lacks is not taken for a choice.
    project.run("judge sound.csv --export x --bz none --bz-n none").exits(0).says("SKIP B3.open  the recording lacks");
    let whole = project.read("sound.csv");
    project.write("half.csv", &whole[..=whole[..whole.len() / 2].rfind('\n').unwrap()]);
    project.run("judge half.csv --export x").exits(0).says("of the table's").says("the recording lacks its scenario");

    for (fault, scenario, bit, rule) in [("mute", "S5.single", 1, "S6.dump"), ("no_irq", "T3.f128", 2, "T3.dump")] {
        let first_low = rows_of(scenario).iter().position(|(expected, mask)| mask & !expected & bit != 0);
        let counts = &play(&project, &format!("faulty.csv {fault}"))[scenario];
        assert!(counts[1] > 0 && Some(counts[2]) == first_low, "{fault}: {counts:?}");
        assert_eq!(judge("faulty.csv", 1)[rule].0, "fail");
    }
}
