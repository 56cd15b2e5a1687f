# From the project's root: docker build -f docker/Dockerfile -t bci-online .
FROM python:3.12-slim-bookworm AS build
COPY pyproject.toml README.md LICENSE /src/
COPY bci_online /src/bci_online
RUN python -m venv /opt/bci && /opt/bci/bin/pip install --no-cache-dir /src

FROM python:3.12-slim-bookworm
COPY --from=build /opt/bci /opt/bci
COPY bci_online/lsl/loopback.cfg /etc/bci-online/loopback.cfg
RUN useradd --create-home --uid 10001 bci && install -d -o bci /models
ENV PATH=/opt/bci/bin:$PATH PYTHONUNBUFFERED=1
USER bci
WORKDIR /models
HEALTHCHECK --interval=10s --timeout=8s --start-period=20s CMD ["bci-online", "health"]
ENTRYPOINT ["bci-online"]
CMD ["serve", "--model", "/models/user.bcimodel"]
