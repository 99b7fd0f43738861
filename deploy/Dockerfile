# From the repository's root: docker build -f deploy/Dockerfile -t seistwin:0.1.0 .

FROM python:3.11-bookworm AS build
ARG EXTRAS=dask,etcd,kafka,postgresql
WORKDIR /source
COPY . .
RUN python -m venv --without-pip /opt/seistwin \
    && pip --python /opt/seistwin/bin/python install --no-cache-dir --constraint constraints.txt ".[$EXTRAS]"
RUN NUMBA_CACHE_DIR=/opt/seistwin/compiled /opt/seistwin/bin/seistwin warm-up \
    && install deploy/seed-cache /opt/seistwin/bin/ \
    && chmod -R a+rX /opt/seistwin

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --home-dir /tmp --no-create-home seistwin \
    && install -d -o seistwin -g seistwin /data
COPY --from=build /opt/seistwin /opt/seistwin
# Only /tmp and /data are written to. On this host the server refuses to start without SEISTWIN_TOKEN.
ENV PATH=/opt/seistwin/bin:$PATH \
    HOME=/tmp \
    NUMBA_CACHE_DIR=/tmp/numba \
    OMP_NUM_THREADS=1 \
    SEISTWIN_HOST=0.0.0.0
USER 10001:10001
WORKDIR /data
EXPOSE 8081 18000
ENTRYPOINT ["seed-cache"]
CMD ["seistwin", "serve"]
