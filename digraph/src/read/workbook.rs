//! A workbook's sheet is written out as CSV, and then read as any other table.

use std::io::Cursor;

use calamine::{Data, Range, Reader as _, SheetType, Sheets};

use super::options::Separator;
use super::unpack::Unpacked;
use crate::error::shown;
use crate::{GraphLimits, LimitExceeded, ReadError};

/// Whether the bytes are a zip archive, as `.xlsx` and `.ods` are, or an older Office document.
pub(super) fn may_be_one(bytes: &[u8]) -> bool {
    infer::archive::is_zip(bytes) || infer::doc::is_xls(bytes)
}

/// The sheet that is named, or else the only one that holds a table.
pub(super) fn sheet(bytes: &[u8], wanted: Option<&str>, limits: &GraphLimits) -> Result<Unpacked, ReadError> {
    let unpacked_size = zip::ZipArchive::new(Cursor::new(bytes)).ok().and_then(|zip| zip.decompressed_size());
    if unpacked_size > Some(limits.max_file_bytes.into()) {
        return Err(LimitExceeded::FileSize(limits.max_file_bytes).into());
    }
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        ReadError::Workbook(
            "this is a damaged workbook, or an archive or document that holds none".to_owned(),
        )
    })?;
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let mut read = |name: &str| {
        Sheet::read(&mut workbook, name)
            .map_err(|error| ReadError::Workbook(format!("the sheet {} is damaged: {error}", shown(name))))
    };
    if let Some(wanted) = wanted {
        // No two sheets differ only in letter case.
        let name =
            names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase()).ok_or_else(|| {
                let all: Vec<_> = names.iter().map(|name| shown(name)).collect();
                ReadError::Workbook(format!(
                    "no sheet is called {}; it has {}",
                    shown(wanted),
                    all.join(", ")
                ))
            })?;
        return read(name)?.table(limits);
    }
    let mut filled = Vec::new();
    for name in names {
        let sheet = read(&name)?;
        if sheet.width() > 0 {
            filled.push((name, sheet));
        }
    }
    // Beside a table, a sheet of one column is a page of notes.
    if filled.iter().any(|(_, sheet)| sheet.width() > 1) {
        filled.retain(|(_, sheet)| sheet.width() > 1);
    }
    match filled.as_slice() {
        [] => Err(ReadError::Empty),
        [(_, sheet)] => sheet.table(limits),
        _ => Err(ReadError::SeveralSheets(filled.into_iter().map(|(name, _)| name).collect())),
    }
}

struct Sheet {
    values: Range<Data>,
    formulas: Range<String>,
}

impl Sheet {
    fn read(workbook: &mut Sheets<Cursor<&[u8]>>, name: &str) -> Result<Self, calamine::Error> {
        let values = workbook.worksheet_range(name)?;
        // Only `.xlsx` tells a formula that was never computed from one whose result is an empty text.
        let is_xlsx = matches!(workbook, Sheets::Xlsx(_));
        let formulas = if is_xlsx { workbook.worksheet_formula(name)? } else { Range::empty() };
        Ok(Self { values, formulas })
    }

    /// How many columns lie between the first and the last that hold a value or a formula.
    fn width(&self) -> u32 {
        let corners = [self.values.start(), self.values.end(), self.formulas.start(), self.formulas.end()];
        let columns = corners.iter().flatten().map(|&(_, column)| column);
        columns.clone().min().zip(columns.max()).map_or(0, |(first, last)| last - first + 1)
    }

    /// Refuses a formula that was saved without its result, which would pass for an empty cell.
    fn table(&self, limits: &GraphLimits) -> Result<Unpacked, ReadError> {
        let (top, left) = self.formulas.start().unwrap_or_default();
        for (down, across, formula) in self.formulas.used_cells() {
            let row = top + down as u32;
            let column = left + across as u32;
            if matches!(self.values.get_value((row, column)), None | Some(Data::Empty)) {
                return Err(ReadError::Workbook(format!(
                    "{}{} holds the formula {}, but not its result; open the workbook in a spreadsheet and save it",
                    column_letters(column),
                    u64::from(row) + 1,
                    shown(&format!("={formula}"))
                )));
            }
        }
        as_csv(&self.values, limits)
    }
}

/// What a spreadsheet calls a column: `A` for 0, and `AA` for 26.
fn column_letters(column: u32) -> String {
    let mut letters = if column < 26 { String::new() } else { column_letters(column / 26 - 1) };
    letters.push(char::from(b'A' + (column % 26) as u8));
    letters
}

fn as_csv(cells: &Range<Data>, limits: &GraphLimits) -> Result<Unpacked, ReadError> {
    let failed = |error: &dyn std::error::Error| ReadError::Workbook(error.to_string());
    // The empty rows above are kept, so that an error's line is the row's number.
    let empty_rows = cells.start().map_or(0, |(row, _)| row as usize);
    let mut csv = csv::Writer::from_writer(vec![b'\n'; empty_rows]);
    for row in cells.rows() {
        csv.write_record(row.iter().map(spelled)).map_err(|error| failed(&error))?;
        // One long text may fill any number of cells.
        if csv.get_ref().len() as u64 > limits.max_file_bytes {
            return Err(LimitExceeded::FileSize(limits.max_file_bytes).into());
        }
    }
    let bytes = csv.into_inner().map_err(|error| failed(&error))?;
    let text = String::from_utf8(bytes).map_err(|error| failed(&error))?;
    // Lines that were pasted into one column still have their own separator.
    let separator = (cells.width() > 1).then_some(Separator::Mark(b','));
    Ok(Unpacked { text, is_sheet: true, separator })
}

fn spelled(cell: &Data) -> String {
    match cell {
        // As its count of days, a date would pass for a weight.
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let clock = format!("{hour:02}:{minute:02}:{second:02}");
            if time.as_f64() < 1.0 { clock } else { format!("{year}-{month:02}-{day:02}T{clock}") }
        }
        other => other.to_string().trim().to_owned(),
    }
}
