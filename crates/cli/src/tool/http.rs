//! As much of HTTP/1.1 as one page needs: a thread and a connection for each request.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::Duration;

const HEAD_BYTES: u64 = 64 << 10;
pub const BODY_BYTES: u64 = 64 << 20;
const PATIENCE: Duration = Duration::from_secs(30);
/// As much as a program's main thread has, for the parsers' recursion and the solvers.
pub const STACK_BYTES: usize = 8 << 20;

/// The page loads nothing from elsewhere, runs no script but its own, and cannot be framed. Inline
/// styles are for the plots' dark scheme.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub struct Request {
    pub method: String,
    pub path: String,
    query: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Request {
    /// The value of a header, named in lower case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|header| header.0 == name).map(|header| &*header.1)
    }

    /// A whole number in the query.
    pub fn number(&self, name: &str) -> Option<usize> {
        let mut pairs = self.query.split('&').filter_map(|pair| pair.split_once('='));
        pairs.find(|pair| pair.0 == name)?.1.parse().ok()
    }
}

pub struct Response {
    status: u16,
    kind: &'static str,
    body: Cow<'static, [u8]>,
}

impl Response {
    pub fn new(kind: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { status: 200, kind, body: body.into() }
    }

    pub fn text(text: String) -> Self {
        Self::new("text/plain; charset=utf-8", text.into_bytes())
    }

    pub fn json(value: &serde_json::Value) -> Self {
        Self::new("application/json", value.to_string().into_bytes())
    }

    pub fn refusal(status: u16, cause: impl ToString) -> Self {
        Self::text(cause.to_string()).with_status(status)
    }

    pub fn with_status(self, status: u16) -> Self {
        Self { status, ..self }
    }
}

/// Answers requests for ever. `admit` sees each one before its body is read.
pub fn serve(
    listener: &TcpListener,
    admit: fn(&Request) -> Result<(), Response>,
    answer: impl Fn(&Request) -> Response + Sync,
) -> ! {
    let converse = |stream: TcpStream| {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let mut reader = BufReader::new(&stream);
        send(
            &stream,
            &receive(&mut reader, admit)?.map_or_else(|refusal| refusal, |r| answer(&r)),
        )?;
        // Closing on unread bytes would reset the connection, and lose a refusal on its way.
        stream.shutdown(Shutdown::Write)?;
        io::copy(&mut reader.take(16 * BODY_BYTES), &mut io::sink())
    };
    std::thread::scope(|scope| {
        loop {
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            let started = listener
                .accept()
                .and_then(|(stream, _)| thread.spawn_scoped(scope, || converse(stream)));
            if started.is_err() {
                // Out of threads or of files, until some connections end.
                std::thread::sleep(Duration::from_millis(100));
            }
        }
    })
}

fn receive(
    reader: &mut BufReader<&TcpStream>,
    admit: fn(&Request) -> Result<(), Response>,
) -> io::Result<Result<Request, Response>> {
    let (mut head, mut limited) = (Vec::new(), reader.take(HEAD_BYTES));
    while limited.read_until(b'\n', &mut head)? > "\r\n".len() {}
    let checked = parse(&head).and_then(|request| {
        admit(&request)?;
        Ok((body_length(&request)?, request))
    });
    let (length, mut request) = match checked {
        Ok(checked) => checked,
        Err(refusal) => return Ok(Err(refusal)),
    };
    if reader.take(length).read_to_end(&mut request.body)? as u64 != length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(Ok(request))
}

fn parse(head: &[u8]) -> Result<Request, Response> {
    let mut headers = [httparse::EMPTY_HEADER; 100];
    let mut parsed = httparse::Request::new(&mut headers);
    if !parsed.parse(head).is_ok_and(|status| status.is_complete()) {
        return Err(Response::refusal(400, "The request's head is malformed or too long."));
    }
    let target = parsed.path.unwrap_or_default();
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let owned = |header: &httparse::Header<'_>| {
        (header.name.to_ascii_lowercase(), String::from_utf8_lossy(header.value).into_owned())
    };
    Ok(Request {
        method: parsed.method.unwrap_or_default().into(),
        path: path.into(),
        query: query.into(),
        headers: parsed.headers.iter().map(owned).collect(),
        body: Vec::new(),
    })
}

fn body_length(request: &Request) -> Result<u64, Response> {
    match request.header("content-length").map_or(Ok(0), str::parse) {
        Ok(length @ 0..=BODY_BYTES) if request.header("transfer-encoding").is_none() => Ok(length),
        Ok(0..=BODY_BYTES) | Err(_) => {
            Err(Response::refusal(411, "A body needs a Content-Length."))
        }
        Ok(_) => {
            let cause = format!(
                "This is more than the {} MiB that the page may send. To open a larger file, start \
                 the tool as: optimkit tool FILE",
                BODY_BYTES >> 20
            );
            Err(Response::refusal(413, cause))
        }
    }
}

fn send(mut stream: &TcpStream, Response { status, kind, body }: &Response) -> io::Result<()> {
    let head = format!(
        "HTTP/1.1 {status} {}\r\nContent-Type: {kind}\r\nContent-Length: {}\r\nConnection: close\r\n\
         Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n\
         Cross-Origin-Resource-Policy: same-origin\r\nContent-Security-Policy: {POLICY}\r\n\r\n",
        if *status == 200 { "OK" } else { "Refused" },
        body.len(),
    );
    stream.write_all(&[head.as_bytes(), body].concat())
}
