//! A CSV file of points, as spreadsheets save one.

use super::coordinate::{Coordinate, Points};
use crate::base::{Error, Limits, Result, Source, abbreviate};
use crate::syntax::parse_number;
use csv::StringRecord;
use hashbrown::HashMap;
use rug::Rational;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// Titles and remarks above the header may fill this many rows.
const MOST_ROWS_ABOVE: usize = 1000;

/// The rows that are not blank.
struct Records<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    record: StringRecord,
    delimiter: u8,
}

impl<'a> Records<'a> {
    fn new(text: &'a str, delimiter: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        Self { text, reader, record: StringRecord::new(), delimiter }
    }

    /// Reads the next into `record`.
    fn advance(&mut self) -> bool {
        while self.reader.read_record(&mut self.record).unwrap_or(false) {
            if self.record.iter().any(|cell| !cell.trim().is_empty()) {
                return true;
            }
        }
        false
    }

    /// Whether a quote in the last row ran over a line end and was not closed at the end of a cell. The CSV reader
    /// accepts that, and would take the later rows for the text of one cell.
    fn has_open_quote(&self) -> bool {
        if !self.record.as_slice().contains('\n') {
            return false;
        }
        let start = self.record.position().map_or(0, |position| position.byte() as usize);
        let raw = &self.text[start..self.reader.position().byte() as usize];
        let is_closed = |cell: &str| {
            let quoted = format!("\"{}\"", cell.replace('"', "\"\""));
            raw.match_indices(&quoted).any(|(offset, _)| {
                raw.as_bytes().get(offset + quoted.len()).is_none_or(|&next| next == self.delimiter || next == b'\n')
            })
        };
        !self.record.iter().filter(|cell| cell.contains('\n')).all(is_closed)
    }

    /// The last row as a header. NumPy's `savetxt` writes `# ` before it.
    fn header(&self) -> Vec<String> {
        let mut cells: Vec<String> = self.record.iter().map(|cell| cell.trim().to_owned()).collect();
        if self.delimiter == b' ' && cells[0] == "#" {
            cells.remove(0);
        } else if let Some(name) = cells[0].strip_prefix('#').filter(|name| !name.is_empty()) {
            cells[0] = name.trim_start().to_owned();
        }
        cells
    }

    fn cell(&self, column: usize) -> &str {
        self.record.get(column).unwrap_or_default().trim()
    }

    /// The reader's position is before any blank lines that it skipped.
    fn line(&self) -> usize {
        let (offset, line) =
            self.record.position().map_or((0, 0), |position| (position.byte() as usize, position.line() as usize));
        line + self.text[offset..].bytes().take_while(|&byte| byte == b'\n').count()
    }
}

/// A comma in a cell is a decimal comma, unless it could as well separate thousands.
fn number(cell: &str, limits: &Limits) -> Result<Rational> {
    if let Some((whole, fraction)) = cell.trim_start_matches(['-', '+']).split_once(',')
        && fraction.len() == 3
        && !whole.starts_with('0')
        && !whole.is_empty()
    {
        return Err(Error::input("the comma could mark decimals or thousands; write a point, or no separator"));
    }
    parse_number(&Source::new("", &cell.replace(',', ".")).whole(), limits)
}

/// For each parameter, the columns that could hold it: those of its name, else those of its name in another
/// letter case that are no other parameter's, else those named `*`. `None` if one has none.
fn candidates(header: &[String], parameters: &[String]) -> Option<Vec<Vec<usize>>> {
    let names: hashbrown::HashSet<&str> = parameters.iter().map(String::as_str).collect();
    let (mut exact, mut folded) = (HashMap::<&str, Vec<usize>>::new(), HashMap::<String, Vec<usize>>::new());
    for (column, cell) in header.iter().map(String::as_str).enumerate() {
        match names.contains(cell) || cell == "*" {
            true => exact.entry(cell).or_default().push(column),
            false => folded.entry(cell.to_lowercase()).or_default().push(column),
        }
    }
    let columns = |name: &String| {
        exact
            .get(name.as_str())
            .cloned()
            .or_else(|| folded.remove(&name.to_lowercase()))
            .or_else(|| exact.get("*").cloned())
    };
    parameters.iter().map(columns).collect()
}

pub(crate) struct Sheet<'a> {
    source: &'a Source,
    limits: &'a Limits,
    records: Records<'a>,
    header: Vec<String>,
    /// The column of each parameter, and then the columns that are passed through.
    columns: Vec<usize>,
    others: Vec<usize>,
    has_points: bool,
}

impl<'a> Sheet<'a> {
    /// The header is the first row that names every parameter, under any of the usual delimiters.
    pub(crate) fn open(source: &'a Source, parameters: &[String], limits: &'a Limits) -> Result<Self> {
        let header_under = |delimiter: u8| {
            let mut records = Records::new(&source.text, delimiter);
            let found = (0..MOST_ROWS_ABOVE)
                .find_map(|_| records.advance().then(|| candidates(&records.header(), parameters))?)?;
            // With one column, only a delimiter that does not occur leaves decimal commas whole.
            let is_whole = records.record.len() > 1 || !source.text.as_bytes().contains(&delimiter);
            Some(((records.line(), !is_whole, std::cmp::Reverse(records.record.len())), delimiter, records, found))
        };
        // A title such as "values of p and q" looks like a header under spaces, so they come last.
        let usual = DELIMITERS.into_iter().filter_map(header_under).min_by_key(|found| found.0);
        let Some((_, delimiter, records, found)) = usual.or_else(|| header_under(b' ')) else {
            let error = Error::input(format!(
                "{}: no row names all the parameters: {}",
                source.name,
                abbreviate(parameters.join(", "))
            ));
            return Err(error.note(
                "the file needs a header row with these names; a column named * covers those that it leaves out",
            ));
        };
        let mut header = records.header();
        if delimiter != b' ' && found.iter().all(|columns| columns[0] != 0) {
            // A column that is passed through keeps its name as it was written.
            records.cell(0).clone_into(&mut header[0]);
        }
        let mut is_taken = vec![false; header.len()];
        found.iter().for_each(|columns| is_taken[columns[0]] = true);
        let is_used = |&column: &usize| {
            let mut all = Records::new(&source.text, delimiter);
            std::iter::from_fn(|| all.advance().then(|| all.cell(column).is_empty())).any(|is_empty| !is_empty)
        };
        let others = (0..header.len()).filter(|column| !is_taken[*column] && is_used(column)).collect();
        let columns = found.iter().map(|columns| columns[0]).collect();
        let sheet = Self { source, limits, records, header, columns, others, has_points: false };
        sheet.check_quotes()?;
        match found.iter().zip(parameters).find(|(columns, _)| columns.len() > 1) {
            Some((_, name)) => Err(sheet.here(format!("two columns are named `{name}`"))),
            None => Ok(sheet),
        }
    }

    fn here(&self, cause: String) -> Error {
        Error::input(format!("{}:{}: {cause}", self.source.name, self.records.line()))
    }

    fn check_quotes(&self) -> Result<()> {
        if self.records.has_open_quote() {
            let error = self.here("a quote in this row is never closed".to_owned());
            return Err(error.note("a cell with a quote in it is written as in \"5\"\" disk\""));
        }
        Ok(())
    }

    pub(crate) fn other_columns(&self) -> Vec<String> {
        self.others.iter().map(|&column| self.header[column].clone()).collect()
    }

    fn coordinate(&self, column: usize) -> Result<Coordinate> {
        let cell = self.records.cell(column);
        let complain = |error: Error| {
            self.here(format!("`{}` in the column `{}`: {}", abbreviate(cell), self.header[column], error.message()))
        };
        Coordinate::from_plain_decimal(cell.as_bytes())
            .map_or_else(|| number(cell, self.limits).map(Coordinate::from).map_err(complain), Ok)
    }

    /// The next points, up to `most`; `None` at the end.
    pub(crate) fn read(&mut self, most: usize) -> Result<Option<Points>> {
        let (mut points, nothing) = (Points::default(), self.here("there are no points below the header".to_owned()));
        while points.count < most && self.records.advance() {
            self.check_quotes()?;
            let (cells, width) = (self.records.record.len(), self.header.len());
            if (width..cells).any(|column| !self.records.cell(column).is_empty()) {
                let error = self.here(format!("this row has {cells} cells, but the header has {width}"));
                return Err(error.note("a decimal comma needs quotes, or `;` between the cells"));
            }
            for &column in &self.columns {
                points.coordinates.push(self.coordinate(column)?);
            }
            points.others.extend(self.others.iter().map(|&column| self.records.cell(column).to_owned()));
            (points.count, self.has_points) = (points.count + 1, true);
        }
        if self.has_points { Ok((points.count > 0).then_some(points)) } else { Err(nothing) }
    }
}
