//! The running node: Aura authors, GRANDPA finalises, and RPC answers.

use crate::{cache, finality::Finalised, HostFunctions};
use pallet_transaction_payment_rpc::{TransactionPayment, TransactionPaymentApiServer};
use parasol_runtime::{OpaqueBlock as Block, RuntimeApi};
use sc_client_api::BlockBackend;
use sc_consensus_aura::{ImportQueueParams, SlotDuration, SlotProportion, StartAuraParams};
use sc_consensus_grandpa as grandpa;
use sc_service::{error::Error, Configuration, TaskManager, WarpSyncConfig};
use sc_telemetry::{Telemetry, TelemetryWorker};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use sp_consensus_aura::sr25519::AuthorityPair;
use std::{sync::Arc, time::Duration};
use substrate_frame_rpc_system::{System, SystemApiServer};

type Client = sc_service::TFullClient<Block, RuntimeApi, sc_executor::WasmExecutor<HostFunctions>>;
type Backend = sc_service::TFullBackend<Block>;
type SelectChain = sc_consensus::LongestChain<Backend, Block>;
type BlockImport = grandpa::GrandpaBlockImport<Backend, Block, Client, SelectChain>;
type Parts = sc_service::PartialComponents<
    Client,
    Backend,
    SelectChain,
    sc_consensus::DefaultImportQueue<Block>,
    sc_transaction_pool::TransactionPoolHandle<Block, Client>,
    (BlockImport, grandpa::LinkHalf<Block, Client, SelectChain>, Option<Telemetry>),
>;
type Inherents =
    (sp_consensus_aura::inherents::InherentDataProvider, sp_timestamp::InherentDataProvider);

/// Blocks between the finality proofs that are stored for syncing nodes.
const JUSTIFICATION_PERIOD: u32 = 512;

fn inherents(slot_duration: SlotDuration) -> Inherents {
    let time = sp_timestamp::InherentDataProvider::from_system_time();
    (
        sp_consensus_aura::inherents::InherentDataProvider::from_timestamp_and_slot_duration(
            *time,
            slot_duration,
        ),
        time,
    )
}

/// The database, the pool and the import queue: all that the offline subcommands need.
pub fn new_partial(config: &mut Configuration) -> Result<Parts, Error> {
    cache::reuse_genesis(config)?;
    let endpoints = config.telemetry_endpoints.clone().filter(|endpoints| !endpoints.is_empty());
    let worker = endpoints.as_ref().map(|_| TelemetryWorker::new(16)).transpose()?;
    let telemetry =
        worker.as_ref().zip(endpoints).map(|(worker, to)| worker.handle().new_telemetry(to));
    let handle = || telemetry.as_ref().map(Telemetry::handle);

    let executor = cache::executor(&config.executor);
    let (client, backend, keystore_container, task_manager) =
        sc_service::new_full_parts::<Block, RuntimeApi, _>(
            config,
            handle(),
            executor,
            vec![Arc::new(grandpa::GrandpaPruningFilter)],
        )?;
    if let Some(worker) = worker {
        task_manager.spawn_handle().spawn("telemetry", None, worker.run());
    }
    let client = Arc::new(client);
    let select_chain = sc_consensus::LongestChain::new(backend.clone());
    let is_validator = config.role.is_authority().into();
    let pool = sc_transaction_pool::Builder::new(
        task_manager.spawn_essential_handle(),
        client.clone(),
        is_validator,
    )
    .with_options(config.transaction_pool.clone())
    .with_prometheus(config.prometheus_registry())
    .build();

    let (block_import, link) = grandpa::block_import(
        client.clone(),
        JUSTIFICATION_PERIOD,
        &client,
        select_chain.clone(),
        handle(),
    )?;
    let slot_duration = sc_consensus_aura::slot_duration(&*client)?;
    let import_queue = sc_consensus_aura::import_queue::<AuthorityPair, _, _, _, _, _>(
        ImportQueueParams {
            block_import: block_import.clone(),
            justification_import: Some(Box::new(block_import.clone())),
            client: client.clone(),
            create_inherent_data_providers: move |_, ()| async move { Ok(inherents(slot_duration)) },
            spawner: &task_manager.spawn_essential_handle(),
            registry: config.prometheus_registry(),
            check_for_equivocation: Default::default(),
            telemetry: handle(),
            compatibility_mode: Default::default(),
        },
    )?;

    Ok(Parts {
        client,
        backend,
        task_manager,
        import_queue,
        keystore_container,
        select_chain,
        transaction_pool: Arc::new(pool),
        other: (block_import, link, telemetry),
    })
}

/// Starts a full node on the network backend `N`.
pub fn start<N: sc_network::NetworkBackend<Block, sp_core::H256>>(
    mut config: Configuration,
) -> Result<TaskManager, Error> {
    let Parts {
        client,
        backend,
        mut task_manager,
        import_queue,
        keystore_container,
        select_chain,
        transaction_pool: pool,
        other,
    } = new_partial(&mut config)?;
    let (block_import, link, mut telemetry) = other;
    let (role, force_authoring, name) =
        (config.role, config.force_authoring, config.network.node_name.clone());
    let (finalises, registry) = (!config.disable_grandpa, config.prometheus_registry().cloned());
    let keystore = keystore_container.keystore();

    let mut net_config = sc_network::config::FullNetworkConfiguration::<_, _, N>::new(
        &config.network,
        registry.clone(),
    );
    let metrics = N::register_notification_metrics(registry.as_ref());
    let genesis = client.block_hash(0)?.ok_or("the database has no genesis block")?;
    let protocol_name = grandpa::protocol_standard_name(&genesis, &config.chain_spec);
    let (protocol, notification_service) = grandpa::grandpa_peers_set_config::<_, N>(
        protocol_name.clone(),
        metrics.clone(),
        net_config.peer_store_handle(),
    );
    net_config.add_notification_protocol(protocol);
    let warp = grandpa::warp_proof::NetworkProvider::new(
        backend.clone(),
        link.shared_authority_set().clone(),
        Vec::new(),
    );
    let (network, system_rpc_tx, tx_handler_controller, sync, _) =
        sc_service::build_network(sc_service::BuildNetworkParams {
            config: &config,
            net_config,
            client: client.clone(),
            transaction_pool: pool.clone(),
            spawn_handle: task_manager.spawn_handle(),
            spawn_essential_handle: task_manager.spawn_essential_handle(),
            import_queue,
            block_announce_validator_builder: None,
            warp_sync_config: Some(WarpSyncConfig::WithProvider(Arc::new(warp))),
            block_relay: None,
            metrics,
            gap_sync_body_policy: None,
        })?;

    let (rpc_client, rpc_pool) = (client.clone(), pool.clone());
    let rpc_builder = Box::new(move |_| {
        let failed = |error| Error::Application(Box::new(error));
        let mut module = jsonrpsee::RpcModule::new(());
        module
            .merge(System::new(rpc_client.clone(), rpc_pool.clone()).into_rpc())
            .map_err(failed)?;
        module.merge(TransactionPayment::new(rpc_client.clone()).into_rpc()).map_err(failed)?;
        Ok(module)
    });
    sc_service::spawn_tasks(sc_service::SpawnTasksParams {
        config,
        client: client.clone(),
        backend,
        task_manager: &mut task_manager,
        keystore: keystore.clone(),
        transaction_pool: pool.clone(),
        rpc_builder,
        network: Arc::new(network.clone()),
        system_rpc_tx,
        tx_handler_controller,
        sync_service: sync.clone(),
        telemetry: telemetry.as_mut(),
        tracing_execute_block: None,
    })?;
    let handle = || telemetry.as_ref().map(Telemetry::handle);

    if role.is_authority() {
        let spawner = task_manager.spawn_handle();
        let proposer_factory = sc_basic_authorship::ProposerFactory::new(
            spawner,
            client.clone(),
            pool.clone(),
            registry.as_ref(),
            handle(),
        );
        let slot_duration = sc_consensus_aura::slot_duration(&*client)?;
        let chain = client.clone();
        let with_finality = move |_, ()| {
            let finalised = Finalised(chain.chain_info().finalized_number);
            let (slot, time) = inherents(slot_duration);
            async move { Ok((slot, time, finalised)) }
        };
        let aura = sc_consensus_aura::start_aura::<AuthorityPair, _, _, _, _, _, _, _, _, _, _>(
            StartAuraParams {
                slot_duration,
                client,
                select_chain,
                block_import,
                proposer_factory,
                sync_oracle: sync.clone(),
                justification_sync_link: sync.clone(),
                create_inherent_data_providers: with_finality,
                force_authoring,
                backoff_authoring_blocks: None::<()>,
                keystore: keystore.clone(),
                block_proposal_slot_portion: SlotProportion::new(2.0 / 3.0),
                max_block_proposal_slot_portion: None,
                telemetry: handle(),
                compatibility_mode: Default::default(),
            },
        )?;
        task_manager.spawn_essential_handle().spawn_blocking("aura", Some("block-authoring"), aura);
    }

    if finalises {
        let voter = grandpa::run_grandpa_voter(grandpa::GrandpaParams {
            config: grandpa::Config {
                gossip_duration: Duration::from_millis(333),
                justification_generation_period: JUSTIFICATION_PERIOD,
                observer_enabled: false,
                local_role: role,
                name: Some(name),
                keystore: role.is_authority().then_some(keystore),
                telemetry: handle(),
                protocol_name,
            },
            link,
            network,
            sync,
            notification_service,
            voting_rule: grandpa::VotingRulesBuilder::default().build(),
            prometheus_registry: registry,
            shared_voter_state: grandpa::SharedVoterState::empty(),
            telemetry: handle(),
            offchain_tx_pool_factory: OffchainTransactionPoolFactory::new(pool),
        })?;
        task_manager.spawn_essential_handle().spawn_blocking("grandpa-voter", None, voter);
    }
    task_manager.keep_alive(telemetry);
    Ok(task_manager)
}
