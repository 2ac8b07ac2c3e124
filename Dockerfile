FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/slotwise \
    && /opt/slotwise/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home slotwise \
    && install -d -o slotwise -g slotwise /data /var/cache/slotwise
COPY --from=build /opt/slotwise /opt/slotwise
# numba would otherwise keep its compiled solvers beside their source, where this user cannot write.
ENV PATH=/opt/slotwise/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/slotwise \
    PYTHONUNBUFFERED=1
USER 10001:10001
# Without SLOTWISE_DATABASE_URL the database is /data/slotwise.db, so mount a volume there.
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client; c = http.client.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["slotwise"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
