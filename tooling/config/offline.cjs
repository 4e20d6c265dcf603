// Left alone, the cloud SDKs probe a metadata address for credentials, and read the developer's own.
for (const name of Object.keys(process.env)) {
  if (/^(AWS_|AZURE_|GOOGLE_|GCLOUD_|S3_SPI_|STORAGE_EMULATOR_HOST)/.test(name)) delete process.env[name];
}
Object.assign(process.env, {
  AWS_EC2_METADATA_DISABLED: 'true',
  METADATA_SERVER_DETECTION: 'none',
  // Leaves Azure's default credential only the variables that are deleted above.
  AZURE_TOKEN_CREDENTIALS: 'EnvironmentCredential',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
});
