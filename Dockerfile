# The full image has the C compiler for the hot modules.
FROM python:3.11.13-bookworm AS build
WORKDIR /source
COPY . .
# requirements.txt also lists the development tools, so here it only pins what is needed.
RUN python -m venv /build \
 && /build/bin/pip install --no-cache-dir --constraint requirements.txt hatchling msgspec mypy setuptools \
 && LIMITUP_COMPILE=yes /build/bin/pip wheel --no-deps --no-build-isolation --wheel-dir /wheel . \
 && python -m venv /opt/limitup \
 && /opt/limitup/bin/pip install --no-cache-dir --constraint requirements.txt "$(echo /wheel/*.whl)[nats]"

FROM python:3.11.13-slim-bookworm
# For `limitup psql`: the bundled psql has no TLS.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends postgresql-client \
 && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --create-home limitup
COPY --from=build /opt/limitup /opt/limitup
ENV PATH=/opt/limitup/bin:$PATH
USER 10001
WORKDIR /home/limitup
EXPOSE 8000
HEALTHCHECK --interval=2s --timeout=5s --start-period=2m \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]
ENTRYPOINT ["limitup"]
CMD ["serve", "--host=0.0.0.0"]
