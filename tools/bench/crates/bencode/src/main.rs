//! Decodes torrent metadata with a published crate. Its release 0.2.0 builds an error for each byte that it looks at;
//! its authors made that lazy by hand in 0.3.0 (feature `by_hand`).

#[cfg(not(feature = "by_hand"))]
fn decode(bytes: &[u8]) -> bool {
    eager::Bencode::decode(bytes).is_ok()
}

#[cfg(feature = "by_hand")]
fn decode(bytes: &[u8]) -> bool {
    fixed::BencodeRef::decode(bytes, fixed::BDecodeOpt::default()).is_ok()
}

fn main() {
    let files: String = (1..=40).map(|file| format!("d6:lengthi{}e4:pathl5:album8:track-{file:02}ee", file * 7919)).collect();
    let torrent = format!("d4:infod5:filesl{files}e4:name5:albumee");
    let whole = (0..300).filter(|round| decode(&torrent.as_bytes()[..torrent.len() - usize::from(round % 100 == 0)]));
    println!("{}", whole.count());
}
