# `nt serve`, in an image that holds only the executable and the C and C++ libraries. See docs/server.md.
FROM node:20-bookworm-slim AS build
WORKDIR /src
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund
COPY . .
RUN node scripts/binary/main.js --out image/usr/local/bin/nt
RUN cp --dereference --parents $(ldd image/usr/local/bin/nt | grep -o '/[^ ]*') \
      /usr/share/doc/libc6/copyright /usr/share/doc/libstdc++6/copyright image \
    && mkdir data

FROM scratch
COPY --from=build /src/image /
COPY --from=build --chown=65532:65532 /src/data /data
USER 65532:65532
ENV PATH=/usr/local/bin STATE_DIRECTORY=/data
VOLUME /data
EXPOSE 1234/tcp 1234/udp
HEALTHCHECK --interval=30s --timeout=5s CMD ["nt", "__health"]
ENTRYPOINT ["nt", "serve"]
