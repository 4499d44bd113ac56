//! A connection that fails when its client stops reading, or reads only a trickle.
//!
//! hyper limits the time that a request takes to arrive, but would wait for ever to send a response.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, Sleep};

/// A client that keeps the server waiting has to read this much for each second of it.
const MIN_BYTES_PER_SECOND: f64 = 4096.0;

/// A stream with an allowance of time. Waiting to write uses it up, and writing earns it back.
pub(super) struct PacedStream {
    stream: TcpStream,
    allowance: Allowance,
    /// While a write waits, this is the timer that ends with the allowance.
    timer: Option<Pin<Box<Sleep>>>,
}

/// How long the server will still wait for a client.
struct Allowance {
    left: Duration,
    max: Duration,
}

impl Allowance {
    fn earn(&mut self, bytes: usize) {
        let earned = Duration::from_secs_f64(bytes as f64 / MIN_BYTES_PER_SECOND);
        self.left = self.max.min(self.left + earned);
    }
}

impl PacedStream {
    /// `max_wait` is the longest that the client may read nothing.
    pub(super) fn new(stream: TcpStream, max_wait: Duration) -> Self {
        Self {
            stream,
            allowance: Allowance {
                left: max_wait,
                max: max_wait,
            },
            timer: None,
        }
    }
}

impl AsyncRead for PacedStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for PacedStream {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let Self {
            stream,
            allowance,
            timer,
        } = self.get_mut();
        if let Poll::Ready(written) = Pin::new(&mut *stream).poll_write_vectored(context, slices)? {
            if let Some(timer) = timer.take() {
                allowance.left = timer.deadline().saturating_duration_since(Instant::now());
            }
            allowance.earn(written);
            return Poll::Ready(Ok(written));
        }
        let timer = timer.get_or_insert_with(|| Box::pin(tokio::time::sleep(allowance.left)));
        ready!(timer.as_mut().poll(context));
        // Otherwise the system would keep what is unsent, and go on offering it to the client.
        stream.set_zero_linger()?;
        let problem = "the client reads too slowly";
        Poll::Ready(Err(io::Error::new(io::ErrorKind::TimedOut, problem)))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::TcpListener;

    use super::*;

    /// The two ends of a connection on loopback.
    async fn connect(max_wait: Duration) -> (PacedStream, TcpStream) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let client = TcpStream::connect(listener.local_addr().unwrap());
        let client = client.await.unwrap();
        let (server, _) = listener.accept().await.unwrap();
        (PacedStream::new(server, max_wait), client)
    }

    #[tokio::test]
    async fn a_client_that_does_not_read_is_dropped() {
        let (mut server, _client) = connect(Duration::from_millis(20)).await;
        let failure = tokio::io::copy(&mut tokio::io::repeat(0), &mut server).await;
        assert_eq!(failure.unwrap_err().kind(), io::ErrorKind::TimedOut);
    }

    #[tokio::test]
    async fn a_client_that_reads_gets_more_than_the_buffers_hold() {
        let (mut server, mut client) = connect(Duration::from_secs(600)).await;
        let sent = vec![7; 32 << 20];
        let mut received = Vec::new();
        let send = async {
            server.write_all(&sent).await?;
            server.shutdown().await
        };
        tokio::try_join!(send, client.read_to_end(&mut received)).unwrap();
        assert!(received == sent);
    }

    #[test]
    fn a_trickle_earns_little_time_and_a_burst_no_more_than_the_limit() {
        let left = Duration::ZERO;
        let max = Duration::from_secs(30);
        let mut allowance = Allowance { left, max };
        allowance.earn(1024);
        assert_eq!(allowance.left, Duration::from_millis(250));
        allowance.earn(1 << 30);
        assert_eq!(allowance.left, max);
    }
}
