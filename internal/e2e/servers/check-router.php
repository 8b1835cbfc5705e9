<?php
// For php -S: a sound handler at /sound, and one that hashes re-serialised JSON at /encode.
// Each effect is a file in the folder STORE.

$body = file_get_contents('php://input');
if ($_SERVER['REQUEST_URI'] === '/encode') {
    $body = json_encode(json_decode($body, true));
}
$signature = base64_encode(hash_hmac('sha256', $body, getenv('SHOPIFY_API_SECRET'), true));

if (!hash_equals($signature, $_SERVER['HTTP_X_SHOPIFY_HMAC_SHA256'] ?? '')) {
    http_response_code(401);
} elseif (!is_array(json_decode($body, true))) {
    http_response_code(400);
} else {
    touch(getenv('STORE') . '/' . sha1($_SERVER['HTTP_X_SHOPIFY_WEBHOOK_ID']));
}
