<?php
// A handler with a fixed token that reads the order with Guzzle, and responds with the API's response.
require '/usr/share/php/GuzzleHttp/autoload.php';

if ($_SERVER['REQUEST_METHOD'] !== 'POST') {
    http_response_code(404);
    exit;
}
$shop = $_SERVER['HTTP_X_SHOPIFY_SHOP_DOMAIN'];
$order = json_decode(file_get_contents('php://input'), true);
try {
    echo (new GuzzleHttp\Client())->post("https://$shop/admin/api/2026-07/graphql.json", [
        'headers' => ['X-Shopify-Access-Token' => getenv('SHOPIFY_ACCESS_TOKEN')],
        'json' => ['query' => 'query($id: ID!) { order(id: $id) { name } }', 'variables' => ['id' => $order['admin_graphql_api_id']]],
        // A mistake must not send anything off this machine, so the shop's name resolves to loopback.
        'curl' => [CURLOPT_RESOLVE => ["$shop:443:127.0.0.1"]],
    ])->getBody();
} catch (Exception $error) {
    echo $error->getMessage();
}
