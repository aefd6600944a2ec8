//! `grid` beside merely decoding the same points, from one file and from many.

use std::time::Instant;

use las::{Point, PointDataBuilder, Reader, Writer};

use crate::measure;
use crate::support::{Scratch, shared};

/// A part of a real cloud that is full of points, in metres.
#[derive(Clone, Copy)]
struct Square {
    cloud: &'static str,
    corner: [f64; 2],
    side: f64,
}

const FIELDS: Square = Square { cloud: "ign_lidar_hd", corner: [484_840.0, 6_632_840.0], side: 160.0 };
const WOODS: Square = Square { cloud: "ign_wooded", corner: [292_000.0, 6_832_000.0], side: 1000.0 };

/// The square's points, counted from its corner, with every field that was delivered.
fn read(Square { cloud, corner, .. }: Square) -> (las::Header, Vec<Point>) {
    let mut reader = Reader::from_path(shared(&format!("data/clouds/{cloud}.laz"))).unwrap();
    let mut builder = las::Builder::from(reader.header().clone());
    builder.vlrs.retain(|record| record.user_id == "LASF_Projection");
    builder.point_format = las::point::Format::new(8).unwrap();
    let moved = |point: Point| Point {
        x: point.x - corner[0],
        y: point.y - corner[1],
        extra_bytes: Vec::new(),
        color: point.color.or(Some(Default::default())),
        nir: point.nir.or(Some(0)),
        ..point
    };
    let all = reader.read_all().unwrap();
    let inside = all.points().map(|point| moved(point.unwrap())).filter(|point| point.x >= 0.0 && point.y >= 0.0);
    (builder.into_header().unwrap(), inside.collect())
}

/// The square reflected `copies` times each way, in `cloud/`. Returns how many points that makes.
fn write(scratch: &Scratch, square: Square, copies: usize, copies_a_file: usize) -> usize {
    let ((header, points), Square { corner, side, .. }) = (read(square), square);
    scratch.shell("rm -rf cloud; mkdir cloud").exits(0);
    let reflected = |at: f64, copy: usize| copy as f64 * side + if copy.is_multiple_of(2) { at } else { side - at };
    for part in Vec::from_iter(0..copies * copies).chunks(copies_a_file) {
        let mut writer = Writer::from_path(scratch.path(&format!("cloud/{}.laz", part[0])), header.clone()).unwrap();
        for copy in part {
            let place = |point: &Point| Point {
                x: corner[0] + reflected(point.x, copy % copies),
                y: corner[1] + reflected(point.y, copy / copies),
                ..point.clone()
            };
            points.iter().for_each(|point| writer.write_point(place(point)).unwrap());
        }
        writer.close().unwrap();
    }
    copies * copies * points.len()
}

/// The seconds that `las` takes to decode every file, on all cores.
fn decode(scratch: &Scratch) -> f64 {
    let (start, mut batch) = (Instant::now(), PointDataBuilder::new().build());
    for file in scratch.files("cloud") {
        let mut reader = Reader::from_path(file).unwrap();
        while reader.fill_points(1_000_000, &mut batch).unwrap() > 0 {}
    }
    start.elapsed().as_secs_f64()
}

pub fn run() {
    println!(
        "| cloud | points, millions | files | cell, m | time, s | time / decoding | CPU / time | peak memory, MB | with obstacles: time | memory |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |");
    let scratch = Scratch::new();
    for (square, copies, files, cells) in
        [(FIELDS, 7, 1, &[0.5, 2.0][..]), (FIELDS, 22, 1, &[0.5]), (FIELDS, 22, 121, &[0.5]), (WOODS, 6, 1, &[4.0])]
    {
        let millions = write(&scratch, square, copies, copies * copies / files) as f64 / 1e6;
        for cell in cells {
            let line = format!("watchtower grid cloud --resolution {cell} -o g.tif --overwrite");
            let (decoding, cost) = (decode(&scratch), measure(&scratch, 1, "", &line));
            let (ratio, cores) = (cost.wall / decoding, cost.cpu / cost.wall);
            let with = measure(&scratch, 1, "", &format!("{line} --with-obstacles"));
            println!(
                "| {} | {millions:.0} | {files} | {cell} | {:.1} | {ratio:.1} | {cores:.1} | {:.0} | {:.2} | {:.2} |",
                square.cloud,
                cost.wall,
                cost.megabytes,
                with.wall / cost.wall,
                with.megabytes / cost.megabytes
            );
        }
    }
}
