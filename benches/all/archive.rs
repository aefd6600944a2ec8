//! A rerun of an unchanged archive against its first run.

use crate::measure;
use crate::support::Scratch;

pub fn run() {
    println!(
        "| surveys | first run, s | rerun, s | rerun / first | peak memory, MB |\n| --- | --- | --- | --- | --- |"
    );
    let scratch = Scratch::with_real_data();
    let cut = "mkdir -p archive; for kind in dem std; do gdal_translate -of GTiff -srcwin $((211 + 26 * N)) $((94 + 26 * N)) 65 65 data/pozo_4m_$kind.tif $N.$kind; done";
    (0..10).for_each(|index| drop(scratch.shell(&format!("N={index}; {cut}")).exits(0)));
    scratch.write(
        "p.toml",
        "[input]\ndem = \"archive/*_dem.tif\"\nerror = \"archive/*_std.tif\"\nerror_scale = 1.96\n[tiles]\n",
    );
    for count in [100, 1000, 4000] {
        for (index, kind) in (0..count).flat_map(|index| [(index, "dem"), (index, "std")]) {
            std::fs::copy(
                scratch.path(&format!("{}.{kind}", index % 10)),
                scratch.path(&format!("archive/{index}_{kind}.tif")),
            )
            .unwrap();
        }
        let (first, again) = (
            measure(&scratch, 1, "rm -rf out", "watchtower run p.toml"),
            measure(&scratch, 3, "", "watchtower run p.toml"),
        );
        println!(
            "| {count} | {:.2} | {:.3} | {:.1}% | {:.0} |",
            first.wall,
            again.wall,
            100.0 * again.wall / first.wall,
            first.megabytes
        );
    }
}
