"""Ray's variables for TLS, with a new authority and a certificate from it."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

PEM = serialization.Encoding.PEM


def tls_variables(folder, *hosts):
    folder.mkdir()
    authority_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    addresses = [x509.IPAddress(ip_address(host)) for host in ("127.0.0.1", *hosts)]
    names = x509.SubjectAlternativeName([x509.DNSName("localhost"), *addresses])
    is_authority = x509.BasicConstraints(ca=True, path_length=None)
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    texts = {
        "RAY_TLS_CA_CERT": _signed("authority", authority_key, authority_key, is_authority),
        "RAY_TLS_SERVER_CERT": _signed("node", key, authority_key, names),
        "RAY_TLS_SERVER_KEY": key.private_bytes(PEM, *plain),
    }
    for name, text in texts.items():
        (folder / name).write_bytes(text)
    return {"RAY_USE_TLS": 1} | {name: folder / name for name in texts}


def _signed(name, key, authority_key, extension):
    issuer, subject = (x509.Name.from_rfc4514_string(f"CN={own}") for own in ("authority", name))
    now, day = datetime.now(UTC), timedelta(days=1)
    fields = issuer, subject, key.public_key(), x509.random_serial_number(), now - day, now + day
    draft = x509.CertificateBuilder(*fields).add_extension(extension, critical=False)
    return draft.sign(authority_key, hashes.SHA256()).public_bytes(PEM)
