# Each flag of "fieldframe serve" can stand here.
version: 1
data: /var/lib/fieldframe
host: 127.0.0.1
port: 6245
logLevel: info
# Ask every device for its diagnosis, with a minute between rounds:
# watch: 60
