use std::fs;
use std::path::PathBuf;

use super::*;

fn on_disk(bytes: impl AsRef<[u8]>) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file.toml");
    fs::write(&path, bytes).unwrap();
    (folder, path)
}

/// The bytes of a file after its text is replaced by `new`. A refusal must leave it as it was.
fn updated(old: &[u8], new: &str) -> Result<Vec<u8>, WriteError> {
    let (folder, path) = on_disk(old);
    let result = update(&path, &text::decode(old.to_vec()).text, new);
    let now = fs::read(path).unwrap();
    assert!(result.is_ok() || now == old);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    result.map(|()| now)
}

#[test]
fn every_encoding_is_kept_with_every_line_end() {
    let encoders: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    let (old, new) = ("# café\na = 1\n", "# café\na = 1\nb = '€'\n");
    for encode in encoders {
        for end in ["\n", "\r\n", "\r"] {
            assert_eq!(updated(&encode(&old.replace('\n', end)), new).unwrap(), encode(&new.replace('\n', end)));
        }
    }
}

#[test]
fn each_line_keeps_its_own_end() {
    assert_eq!(updated(b"a\r\nb\nc\r\n", "a\nb\nnew\nc\n").unwrap(), b"a\r\nb\nnew\r\nc\r\n");
}

#[test]
fn what_the_encoding_cannot_hold_is_refused() {
    assert!(matches!(updated(b"caf\xE9\n", "café 日\n"), Err(WriteError::NotEncodable('日'))));
    assert!(matches!(updated(b"caf\xE9\n", "café Ã©\n"), Err(WriteError::MixedEncoding)));
    assert!(matches!(updated(b"caf\xE9 caf\xC3\xA9\n", "café café\nb\n"), Err(WriteError::MixedEncoding)));
    assert!(matches!(updated(b"\xFF\xFEa\0\0\xD8\n\0", "b\n"), Err(WriteError::MixedEncoding)));
}

#[test]
fn a_change_up_to_the_last_moment_is_noticed() {
    let (_folder, path) = on_disk("a\n");
    assert!(matches!(update(&path, "older\n", "ours\n"), Err(WriteError::Changed)));
    let prepared = Update::prepare(&path, "a\n", "ours\n").unwrap();
    fs::write(&path, "b\n").unwrap();
    assert!(matches!(prepared.commit(), Err(WriteError::Changed)));
    assert_eq!(fs::read_to_string(&path).unwrap(), "b\n");
    fs::remove_file(&path).unwrap();
    assert!(matches!(update(&path, "b\n", "ours\n"), Err(WriteError::Changed)));
}

#[cfg(unix)]
#[test]
fn of_saves_at_the_same_time_only_one_wins() {
    let (_folder, path) = on_disk("a\n");
    let prepared: Vec<_> = (0..8).map(|it| Update::prepare(&path, "a\n", &format!("{it}\n")).unwrap()).collect();
    let threads: Vec<_> = prepared.into_iter().map(|it| std::thread::spawn(|| it.commit())).collect();
    assert_eq!(threads.into_iter().filter_map(|it| it.join().unwrap().ok()).count(), 1);
}

#[cfg(unix)]
#[test]
fn the_mode_and_the_owner_are_kept() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    let (_folder, path) = on_disk("a\n");
    // Only root can give a file away. For others, the test checks the owner that it has.
    _ = chown(&path, Some(1234), Some(4321));
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let rights = || path.metadata().map(|it| (it.mode(), it.uid(), it.gid())).unwrap();
    let before = rights();
    update(&path, "a\n", "b\n").unwrap();
    assert_eq!(rights(), before);
    assert_eq!((report(&path, b"c").unwrap(), rights()), (Owner::Kept, before));
    fs::set_permissions(&path, fs::Permissions::from_mode(0o440)).unwrap();
    assert!(matches!(update(&path, "c", "d"), Err(WriteError::Io(_))));
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_even_to_a_file_that_is_not_there_yet() {
    let folder = tempfile::tempdir().unwrap();
    let (link, circle) = (folder.path().join("link"), folder.path().join("circle"));
    std::os::unix::fs::symlink("real", &link).unwrap();
    create(&link, "a\n").unwrap();
    assert!(matches!(create(&link, "b\n"), Err(WriteError::Exists)));
    update(&link, "a\n", "b\n").unwrap();
    report(&link, b"c").unwrap();
    assert!(link.is_symlink() && fs::read(folder.path().join("real")).unwrap() == b"c");
    std::os::unix::fs::symlink("circle", &circle).unwrap();
    assert!(report(&circle, b"c").is_err() && circle.is_symlink());
}
